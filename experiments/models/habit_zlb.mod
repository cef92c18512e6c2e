// The baseline model of Richter and Throckmorton (2017), equations 1 to 8.
// All variables are logs, so first order is their log-linear model. istar is the notional rate.
var c y w lambda pigap istar g beta dy infl rate;
varexo eps_g eps_beta eps_i;
parameters betabar eta theta nbar lower
  varphi h phi_pi phi_c gbar pibar rho_g rho_beta rho_i sigma_g sigma_beta sigma_i;

betabar = 0.9987;
eta = 1/3;
theta = 6;
nbar = 0.33;
lower = 1.00035;

// Placeholders of ours, at which every method has a solution. Estimation starts from the prior.
varphi = 80; h = 0.5; phi_pi = 2.5; phi_c = 1; gbar = 1.004; pibar = 1.006;
rho_g = 0.5; rho_beta = 0.5; rho_i = 0.5; sigma_g = 0.002; sigma_beta = 0.002; sigma_i = 0.002;

model;
# chi = (theta-1)/theta/(nbar^(1+eta)*(1 - h/gbar));
exp(lambda) = exp(c) - h*exp(c(-1) - g);
w = log(chi) + eta*y + lambda;
[name='euler'] 1 = exp(rate + lambda + beta(+1) - lambda(+1) - g(+1) - pigap(+1))/pibar;
istar = rho_i*istar(-1)
  + (1-rho_i)*(log(gbar*pibar/betabar) + phi_pi*pigap + phi_c*(dy - log(gbar))) + sigma_i*eps_i;
rate = max(istar, log(lower));
c = log(1 - varphi*(exp(pigap) - 1)^2/2) + y;
[name='phillips']
varphi*(exp(pigap) - 1)*exp(pigap) = 1 - theta + theta*exp(w)
  + varphi*exp(lambda - y + beta(+1) - lambda(+1) + y(+1))*(exp(pigap(+1)) - 1)*exp(pigap(+1));
g = (1-rho_g)*log(gbar) + rho_g*g(-1) + sigma_g*eps_g;
beta = (1-rho_beta)*log(betabar) + rho_beta*beta(-1) + sigma_beta*eps_beta;
dy = g + c - c(-1);
infl = log(pibar) + pigap;
end;

steady_state_model;
g = log(gbar); beta = log(betabar); pigap = 0;
y = log(nbar); c = y; lambda = c + log(1 - h/gbar); w = log((theta-1)/theta);
istar = log(gbar*pibar/betabar); rate = istar; dy = g; infl = log(pibar);
end;

varobs dy infl rate;

shocks;
var eps_g; stderr 1;
var eps_beta; stderr 1;
var eps_i; stderr 1;
// Measurement errors have a tenth of the data's variance.
var dy; stderr 0.00190;
var infl; stderr 0.00077;
var rate; stderr 0.00210;
end;

// We read the paper's inverse gamma as a prior on the standard deviation itself.
estimated_params;
varphi, gamma_pdf, 80, 20;
h, beta_pdf, 0.5, 0.2;
phi_pi, normal_pdf, 2.5, 1;
phi_c, normal_pdf, 1, 0.4;
gbar, normal_pdf, 1.004, 0.001;
pibar, normal_pdf, 1.006, 0.001;
rho_g, beta_pdf, 0.5, 0.2;
rho_beta, beta_pdf, 0.5, 0.2;
rho_i, beta_pdf, 0.5, 0.2;
sigma_g, inv_gamma2_pdf, 0.01, 0.01;
sigma_beta, inv_gamma2_pdf, 0.01, 0.01;
sigma_i, inv_gamma2_pdf, 0.01, 0.01;
end;
