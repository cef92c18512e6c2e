// Burnside's (1998) tree: y is the price-dividend ratio, and x the growth of dividends.
var y x;
varexo eps;
parameters beta theta xbar rho sigma sigma_eps;

beta = 0.95;
theta = -1.5;
xbar = 0.0179;
rho = -0.139;
sigma = 0.0348;
// sigma is the innovation's size at the benchmark rho. Another rho keeps the variance of x.
sigma_eps = sigma*sqrt((1 - rho^2)/(1 - 0.139^2));

model;
y = beta*exp(theta*x(+1))*(1 + y(+1));
x = (1-rho)*xbar + rho*x(-1) + sigma_eps*eps;
end;

steady_state_model;
x = xbar;
y = beta*exp(theta*x)/(1 - beta*exp(theta*x));
end;

shocks;
var eps; stderr 1;
end;
