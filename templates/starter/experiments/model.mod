// A small New Keynesian model with a lower bound on the interest rate, in deviations from the steady
// state. The calibration is an illustration. Replace this file with your own.
var output inflation rate demand;
varexo shock;
parameters beta kappa phi rho sigma floor;

beta = 0.99;
kappa = 0.02;
phi = 2;
rho = 0.7;
sigma = 0.006;
floor = -0.005;

model;
output = output(+1) - (rate - inflation(+1)) + demand;
inflation = beta*inflation(+1) + kappa*output;
rate = max(phi*inflation, floor);
demand = rho*demand(-1) + sigma*shock;
end;

shocks;
var shock; stderr 1;
end;
