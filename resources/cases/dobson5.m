function mpc = dobson5
% The five-bus network of Dobson and Alvarado, from Table 1 and Table 3 of C.-G. Song and H.-K. Nam,
% "Comparative Performance Study of Various Algorithms Computing the Closest Voltage Collapse Point".
% R and X invert the printed G and B, with B of line 4-5 corrected from -3.43483 to -3.73483.
% The paper omits the line charging; these values give its printed base state to 2e-4.
% It gives no unit limits, ratings or voltage limits either, so none bind here.
mpc.version = '2';
mpc.baseMVA = 100;
%  bus type  Pd  Qd Gs Bs area Vm   Va kV zone Vmax Vmin
mpc.bus = [
    1   3     0   0  0  0  1   1.04  0  0  1    Inf  0;
    2   1   115  60  0  0  1   1     0  0  1    Inf  0;
    3   2     0   0  0  0  1   1.02  0  0  1    Inf  0;
    4   1    70  30  0  0  1   1     0  0  1    Inf  0;
    5   1    70  40  0  0  1   1     0  0  1    Inf  0;
];
%  bus  Pg Qg Qmax  Qmin  Vg   base on Pmax Pmin
mpc.gen = [
    1    0  0  Inf  -Inf  1.04  100  1  Inf  0;
    3  110  0  Inf  -Inf  1.02  100  1  Inf  0;
];
% from to  R      X      B    ratings tap shift on
mpc.branch = [
    1  2  0.042  0.168  0.0205  0 0 0  0   0    1;
    1  5  0.031  0.126  0.0155  0 0 0  0   0    1;
    2  3  0.031  0.126  0.0155  0 0 0  0   0    1;
    3  4  0.084  0.336  0.041   0 0 0  0   0    1;
    3  5  0.053  0.210  0.0255  0 0 0  0   0    1;
    4  5  0.063  0.252  0.0305  0 0 0  0   0    1;
];
