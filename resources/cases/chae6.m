function mpc = chae6
% The six-bus network of Tables 2 and 3 in M.-S. Chae, M.-H. Lee, B.-S. Kim and J.-R. Shin,
% "A Method of Determining B-coefficient Applying VDLM/LRDA". B is twice the printed Y/2.
% The paper gives no costs, unit limits, ratings or voltage limits, so none bind here.
mpc.version = '2';
mpc.baseMVA = 100;
%  bus type  Pd   Qd  Gs Bs area Vm   Va kV zone Vmax Vmin
mpc.bus = [
    1   3    0    0    0  0  1   1.05  0  0  1    Inf  0;
    2   2    0    0    0  0  1   1.10  0  0  1    Inf  0;
    3   1   27.5  6.5  0  0  1   1     0  0  1    Inf  0;
    4   1    0    0    0  0  1   1     0  0  1    Inf  0;
    5   1   15    9    0  0  1   1     0  0  1    Inf  0;
    6   1   25    2.5  0  0  1   1     0  0  1    Inf  0;
];
%  bus Pg Qg Qmax  Qmin  Vg   base on Pmax Pmin
mpc.gen = [
    1   0  0  Inf  -Inf  1.05  100  1  Inf  0;
    2  25  0  Inf  -Inf  1.10  100  1  Inf  0;
];
% from to  R      X      B    ratings tap  shift on
mpc.branch = [
    1  4  0.080  0.370  0.014   0 0 0  0      0  1;
    1  6  0.123  0.518  0.02    0 0 0  0      0  1;
    2  3  0.723  1.050  0       0 0 0  0      0  1;
    2  5  0.282  0.640  0       0 0 0  0      0  1;
    4  3  0      0.133  0       0 0 0  0.909  0  1;
    4  6  0.097  0.407  0.0152  0 0 0  0      0  1;
    6  5  0      0.300  0       0 0 0  0.976  0  1;
];
