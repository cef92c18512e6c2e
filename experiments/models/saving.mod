// A household that cannot borrow: Collard, Lecture Notes 2, section 2.3.
// The notes give no calibration. These values are ours. Their Euler equation prints min for max.
var c a mu omega;
varexo eps;
parameters beta r gamma rho sigma;

beta = 0.95;
r = 0.03;
gamma = 2;
rho = 0.7;
sigma = 0.1;

model;
c^(-gamma) = mu + beta*(1+r)*c(+1)^(-gamma);
a = (1+r)*a(-1) + omega - c;
[name='limit', relax='saves'] a = 0;
[name='limit', bind='saves'] mu = 0;
log(omega) = rho*log(omega(-1)) + sigma*eps;
end;

occbin_constraints;
name 'saves'; bind mu < 0; relax a < 0;
end;

steady_state_model;
omega = 1;
a = 0;
c = 1;
mu = 1 - beta*(1+r);
end;

shocks;
var eps; stderr 1;
end;
