// Calvo pricing with the zero lower bound: Guerrieri and Iacoviello (2014), appendix B.
// All variables are logs. b is the discount factor, z the notional rate and v price dispersion.
var c r z pie pstar mc l x1 x2 y v b;
varexo eps;
parameters beta theta epsilon sg phi_pi phi_y pibar vartheta rho sigma psi;

beta = 0.994;
theta = 0.9;
epsilon = 6;
sg = 0.2;
phi_pi = 2.5;
phi_y = 0.25;
pibar = 1.005;
vartheta = 1;
rho = 0.8;
sigma = 0.005;

model;
[name='euler'] exp(-c) = exp(b + r - c(+1) - pie(+1));
mc = log(psi) + vartheta*l + c;
log(epsilon) + x1 = log(epsilon-1) + x2;
[name='costs'] exp(x1) = exp(mc + y - c) + theta*exp(b + epsilon*pie(+1) + x1(+1));
[name='revenues']
exp(x2) = exp(pstar)*(exp(y - c) + theta*exp(b + (epsilon-1)*pie(+1) - pstar(+1) + x2(+1)));
z = log(pibar/beta) + phi_pi*(pie - log(pibar)) + phi_y*y;
[name='bound'] r = max(z, 0);
1 = theta*exp((epsilon-1)*pie) + (1-theta)*exp((1-epsilon)*pstar);
exp(v) = theta*exp(epsilon*pie + v(-1)) + (1-theta)*exp(-epsilon*pstar);
c = log(1-sg) + y;
y = l - v;
b = (1-rho)*log(beta) + rho*b(-1) + sigma*eps;
end;

// psi makes steady-state output 1.
steady_state_model;
b = log(beta);
pie = log(pibar);
r = pie - b;
z = r;
y = 0;
c = log(1-sg);
pstar = log((1 - theta*pibar^(epsilon-1))/(1-theta))/(1-epsilon);
v = log((1-theta)/(1 - theta*pibar^epsilon)) - epsilon*pstar;
l = v;
x2 = pstar - c - log(1 - theta*beta*pibar^(epsilon-1));
x1 = x2 + log((epsilon-1)/epsilon);
mc = x1 + c + log(1 - theta*beta*pibar^epsilon);
psi = exp(mc - vartheta*l - c);
end;

shocks;
var eps; stderr 1;
end;
