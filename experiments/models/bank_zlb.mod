// The model with a bank of Richter and Throckmorton (2017), equations 9 to 18. All variables are
// logs. Their equation 18 is misprinted, so the policy rule is equation 6.
//
// Lagged variables enter only through two combinations, which serve as the states: carry, the part
// of the policy rule that is known a period ahead, and debt, loans with their interest. Last
// period's c enters only the observable dy.
var c cl cb nl nb loan y w pigap istar il g beta psi dy infl rate spread debt carry;
varexo eps_g eps_beta eps_i eps_psi;
parameters betabar eta theta nbar lty lower chil chib
  varphi phi_pi phi_c gbar pibar psibar sbar gamma0 mu
  rho_g rho_beta rho_i rho_psi sigma_g sigma_beta sigma_i sigma_psi;

betabar = 0.9987;
eta = 1/3;
theta = 6;
nbar = 0.33;
lty = 3.35;
lower = 1.00035;

// Placeholders of ours, at which every method has a solution. Estimation starts from the prior.
varphi = 80; phi_pi = 3; phi_c = 1; gbar = 1.004; pibar = 1.006;
psibar = 0.006; sbar = 0.008; gamma0 = 15; mu = 0.5;
rho_g = 0.5; rho_beta = 0.5; rho_i = 0.5; rho_psi = 0.5;
sigma_g = 0.002; sigma_beta = 0.002; sigma_i = 0.002; sigma_psi = 0.1;

model;
// The marginal and the total cost of lending, with gamma1 set by the steady-state spread.
# marginal = (sbar - psibar)*exp((gamma0 - 1)*(loan - steady_state(loan)));
# cost = marginal*(1-mu)*exp(loan)/gamma0;
w = log(chil) + eta*nl + cl;
w = log(chib) + eta*nb + cb;
[name='euler'] 1 = exp(rate + cl + beta(+1) - cl(+1) - g(+1) - pigap(+1))/pibar;
[name='borrowers']
1 = (betabar/(1 + sbar) - betabar + exp(beta(+1)))*exp(il + cb - cb(+1) - g(+1) - pigap(+1))/pibar;
exp(y) = mu*exp(nl) + (1-mu)*exp(nb);
[name='phillips']
varphi*(exp(pigap) - 1)*exp(pigap) = 1 - theta + theta*exp(w)
  + varphi*exp(cl - y + beta(+1) - cl(+1) + y(+1))*(exp(pigap(+1)) - 1)*exp(pigap(+1));
exp(cb) + exp(debt(-1) - g - infl) = exp(w + nb) + (1 + exp(psi))*exp(loan);
exp(c) = mu*exp(cl) + (1-mu)*exp(cb);
exp(c) = (1 - varphi*(exp(pigap) - 1)^2/2)*exp(y) - cost;
istar = carry(-1)
  + (1-rho_i)*(log(gbar*pibar/betabar) + phi_pi*pigap + phi_c*(g + c - log(gbar))) + sigma_i*eps_i;
rate = max(istar, log(lower));
spread = log(1 + marginal + exp(psi));
il = rate + spread;
carry = rho_i*istar - (1-rho_i)*phi_c*c;
debt = il + loan;
g = (1-rho_g)*log(gbar) + rho_g*g(-1) + sigma_g*eps_g;
beta = (1-rho_beta)*log(betabar) + rho_beta*beta(-1) + sigma_beta*eps_beta;
psi = (1-rho_psi)*log(psibar) + rho_psi*psi(-1) + sigma_psi*eps_psi;
dy = g + c - c(-1);
infl = log(pibar) + pigap;
end;

steady_state_model;
g = log(gbar); beta = log(betabar); psi = log(psibar); pigap = 0; dy = g; infl = log(pibar);
nl = log(nbar); nb = nl; y = nl; w = log((theta-1)/theta);
istar = log(gbar*pibar/betabar); rate = istar; spread = log(1 + sbar); il = rate + spread;
loan = log(lty*nbar/(1-mu)); debt = il + loan;
c = log(nbar - (sbar - psibar)*lty*nbar/gamma0);
cb = log(exp(w + nb) + (1 + psibar)*exp(loan) - exp(debt - g - infl));
cl = log((exp(c) - (1-mu)*exp(cb))/mu);
carry = rho_i*istar - (1-rho_i)*phi_c*c;
chil = exp(w - eta*nl - cl);
chib = exp(w - eta*nb - cb);
end;

varobs dy infl rate spread;

shocks;
var eps_g; stderr 1;
var eps_beta; stderr 1;
var eps_i; stderr 1;
var eps_psi; stderr 1;
// Measurement errors have a tenth of the data's variance.
var dy; stderr 0.00190;
var infl; stderr 0.00077;
var rate; stderr 0.00210;
var spread; stderr 0.000565;
end;

// We read the paper's inverse gamma as a prior on the standard deviation itself.
estimated_params;
varphi, gamma_pdf, 80, 20;
phi_pi, normal_pdf, 3, 0.75;
phi_c, normal_pdf, 1, 0.4;
gbar, normal_pdf, 1.004, 0.001;
pibar, normal_pdf, 1.006, 0.001;
psibar, gamma_pdf, 0.006, 0.002;
sbar, gamma_pdf, 0.008, 0.002;
gamma0, gamma_pdf, 15, 5;
mu, beta_pdf, 0.5, 0.2;
rho_g, beta_pdf, 0.5, 0.2;
rho_beta, beta_pdf, 0.5, 0.2;
rho_i, beta_pdf, 0.5, 0.2;
rho_psi, beta_pdf, 0.5, 0.2;
sigma_g, inv_gamma2_pdf, 0.01, 0.01;
sigma_beta, inv_gamma2_pdf, 0.01, 0.01;
sigma_i, inv_gamma2_pdf, 0.01, 0.01;
sigma_psi, inv_gamma2_pdf, 0.1, 0.1;
end;
