"""A dense, textbook power flow that shares no code with the package, for a network in one piece."""

import numpy as np


class Dense:
    def __init__(self, net):
        buses, self.base = net.buses, net.base_mva
        row = {number: i for i, number in enumerate(buses.bus)}
        self.Y = np.diag((buses.gs_mw + 1j * buses.bs_mvar).to_numpy() / self.base)
        self.B, self.p_fixed = np.zeros(self.Y.shape), buses.gs_mw.to_numpy() / self.base
        for b in net.branches.query("in_service").itertuples():
            ends = [row[b.from_bus], row[b.to_bus]]
            y, tap = 1 / complex(b.r_pu, b.x_pu), (b.tap or 1) * np.exp(1j * np.radians(b.shift_deg))
            own = y + 0.5j * b.b_pu
            self.Y[np.ix_(ends, ends)] += [[own / abs(tap) ** 2, -y / tap.conjugate()], [-y / tap, own]]
            self.B[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / (b.x_pu * abs(tap))
            self.p_fixed[ends] += np.array([-1, 1]) * np.radians(b.shift_deg) / (b.x_pu * abs(tap))
        self.S = -(buses.pd_mw + 1j * buses.qd_mvar).to_numpy() / self.base
        self.vm, self.pq = np.ones(len(buses)), np.ones(len(buses), bool)
        for g in net.generators.query("in_service").itertuples():
            self.S[row[g.bus]] += complex(g.p_mw, g.q_mvar) / self.base
            if buses.type[row[g.bus]] > 1:
                self.vm[row[g.bus]], self.pq[row[g.bus]] = g.vm_set_pu, False
        self.angled = (buses.type != 3).to_numpy()
        self.va = np.full(len(buses), np.radians(buses.va_deg[~self.angled].iloc[0]))

    @property
    def V(self):
        return self.vm * np.exp(1j * self.va)

    def mismatch(self):
        missing = self.S - self.V * (self.Y @ self.V).conj()
        return missing.real[self.angled], missing.imag[self.pq]

    def blocks(self):
        V, current = self.V, self.Y @ self.V
        by_angle = 1j * V[:, None] * (np.diag(current) - self.Y * V).conj()
        by_magnitude = (V[:, None] * (self.Y * V).conj() + np.diag(current.conj() * V)) / self.vm
        a, m = self.angled, self.pq
        return (
            by_angle.real[a][:, a],
            by_magnitude.real[a][:, m],
            by_angle.imag[m][:, a],
            by_magnitude.imag[m][:, m],
        )

    def jacobian(self):
        H, K, J, L = self.blocks()
        return np.block([[H, K], [J, L]])

    def at(self, buses):
        """Take the state from a result's bus table."""
        self.vm, self.va = buses.vm_pu.to_numpy().copy(), np.radians(buses.va_deg.to_numpy())
        return self

    def step(self, algorithm):
        (dp, dq), (H, K, J, L), solve = self.mismatch(), self.blocks(), np.linalg.solve
        y = solve(L, dq - J @ solve(H, dp))
        x2 = {
            "nr": solve(L - J @ solve(H, K), L @ y),
            "snrl": y + solve(L, J @ solve(H, K @ y)),
            "epsilon": y,
        }.get(algorithm, solve(L, dq))
        self.va[self.angled] += solve(H, dp if algorithm == "dcl" else dp - K @ x2)
        self.vm[self.pq] += x2

    def solved(self):
        for _ in range(8):
            self.step("nr")
        return self

    def eigenvalues(self):
        H, K, J, L = self.blocks()
        return np.linalg.eigvals(np.linalg.solve(L, J @ np.linalg.solve(H, K)))

    def dc_angles(self):
        a, va = self.angled, self.va.copy()
        va[a] += np.linalg.solve(self.B[a][:, a], (self.S.real - self.p_fixed)[a])
        return va
