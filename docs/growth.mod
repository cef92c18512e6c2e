// A growth model with a floor on investment, for the examples in steps.md. The calibration and the
// priors are ours, and only an illustration.
var c k i lambda a gap;
varexo e;
parameters alpha beta delta phi rho sigma;

alpha = 0.33;
beta = 0.96;
delta = 0.1;
phi = 0.9;
rho = 0.9;
sigma = 0.013;

model;
c + i = exp(a)*k(-1)^alpha;
k = (1 - delta)*k(-1) + i;
[name='euler']
1/c - lambda = beta*((alpha*exp(a(+1))*k^(alpha - 1) + 1 - delta)/c(+1) - (1 - delta)*lambda(+1));
[name='investment', relax='floor'] lambda = 0;
[name='investment', bind='floor'] i = phi*steady_state(i);
a = rho*a(-1) + sigma*e;
gap = a + alpha*log(k(-1)/steady_state(k));
end;

occbin_constraints;
name 'floor'; bind i < phi*steady_state(i); relax lambda < 0;
end;

steady_state_model;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
i = delta*k;
c = k^alpha - i;
lambda = 0;
a = 0;
gap = 0;
end;

shocks;
var e; stderr 1;
var gap; stderr 0.005;
end;

varobs gap;

estimated_params;
rho, beta_pdf, 0.8, 0.1;
sigma, inv_gamma_pdf, 0.01, 0.005;
end;
