// A firm for which firing costs more than hiring: Collard, Lecture Notes 2, section 2.2.
// The notes give no cost function and no calibration. The linex cost and these values are ours.
// Employment only accumulates hiring, and hiring does not depend on it, so it is left out.
var hiring lambda w cost;
varexo eps;
parameters A r rho wbar sigma kappa psi;

r = 0.04;
rho = 0.5;
wbar = 1;
A = wbar;
sigma = 0.02;
kappa = 2;
psi = 10;

model;
cost = kappa*(exp(-psi*hiring) + psi*hiring - 1)/psi^2;
lambda = kappa*(1 - exp(-psi*hiring))/psi;
lambda = A - w + lambda(+1)/(1+r);
w = rho*w(-1) + (1-rho)*wbar + sigma*eps;
end;

initval;
w = wbar;
end;

// The notes' shocks are uniform. lambda is linear in w, so the rule is the same for any distribution.
shocks;
var eps; stderr 1;
end;
