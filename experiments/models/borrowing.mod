// Consumption with a borrowing limit: Guerrieri and Iacoviello (2014), appendix C.
// The limit binds in the steady state, so OccBin's alternative regime is the slack one.
var c b lambda y;
varexo eps;
parameters beta R m gamma rho sigma;

beta = 0.945;
R = 1.05;
m = 1;
gamma = 1;
rho = 0.9;
sigma = 0.0131;

model;
[name='budget'] c + R*b(-1) = y + b;
[name='euler'] c^(-gamma) = beta*R*c(+1)^(-gamma) + lambda;
[name='limit', relax='slack'] b = m*y;
[name='limit', bind='slack'] lambda = 0;
[name='income'] log(y) = rho*log(y(-1)) + sigma*eps;
end;

occbin_constraints;
name 'slack'; bind lambda < 0; relax b > m*y;
end;

steady_state_model;
y = 1;
b = m;
c = 1 + m - R*m;
lambda = (1 - beta*R)*c^(-gamma);
end;

shocks;
var eps; stderr 1;
end;
