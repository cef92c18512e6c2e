// Growth with a floor on investment: Guerrieri and Iacoviello (2014), appendix A.
// c, k, i and a are logs, so OccBin linearises in logs. The multiplier is a level.
var c k i a lambda;
varexo eps;
parameters alpha beta delta gamma phi rho sigma;

alpha = 0.33;
beta = 0.96;
delta = 0.10;
gamma = 2;
phi = 0.975;
rho = 0.9;
sigma = 0.013;

model;
[name='euler']
exp(-gamma*c) - lambda =
  beta*(exp(-gamma*c(+1))*(1 - delta + alpha*exp(a(+1) + (alpha-1)*k)) - (1-delta)*lambda(+1));
[name='resources'] exp(c) + exp(i) = exp(a + alpha*k(-1));
[name='capital'] exp(k) = (1-delta)*exp(k(-1)) + exp(i);
[name='floor', relax='at_floor'] lambda = 0;
[name='floor', bind='at_floor'] i = log(phi) + steady_state(i);
[name='technology'] a = rho*a(-1) + sigma*eps;
end;

occbin_constraints;
name 'at_floor'; bind i < log(phi) + steady_state(i); relax lambda < 0;
end;

steady_state_model;
a = 0;
lambda = 0;
k = log((1/beta - 1 + delta)/alpha)/(alpha-1);
i = log(delta) + k;
c = log(exp(alpha*k) - exp(i));
end;

shocks;
var eps; stderr 1;
end;
