// Risk premia at the zero lower bound: Gourio and Ngo (2020), online appendix, equations 16 to 30.
// The appendix gives no calibration. Every value here is ours, and is not to be cited as theirs.
@#define maturities = [1, 20, 40]
@#define kinds = ["nominal", "real"]

// EV is E[(V'/steady V)^(1 - alpha)]. Scaling by the steady state keeps the large power finite.
var C N Y w Pi R V EV D P xi Z;
varexo eps_xi eps_z;
parameters beta sigma nu alpha epsilon phi phi_pi phi_y Pibar zeta chi rho_xi rho_z sigma_xi sigma_z;

beta = 0.992;
sigma = 2;
nu = 0.66;
alpha = -190;
epsilon = 7.66;
phi = 238;
phi_pi = 2;
phi_y = 0.13;
Pibar = 1.005;
zeta = 3;
rho_xi = 0.9;
rho_z = 0.92;
sigma_xi = 0.0013;
sigma_z = 0.007;
chi = (epsilon - 1)/epsilon;

// Coupons decay at the rate that gives a nominal bond this duration, in quarters.
@#for n in maturities
parameters lambda_@{n};
lambda_@{n} = Pibar/beta*(1 - 1/@{n});
@#for kind in kinds
var q_@{kind}_@{n} q_@{kind}_neutral_@{n};
@#endfor
@#endfor

model;
# M_real = beta*(C(+1)/C)^(-sigma)*(V(+1)/steady_state(V))^(-alpha)*EV^(alpha/(1-alpha));
# M_nominal = M_real/Pi(+1);

w = chi*C^sigma*N^nu;
[name='euler'] 1 = R/xi*M_nominal;
[name='continuation'] EV = (V(+1)/steady_state(V))^(1-alpha);
V = (1-beta)*(C^(1-sigma)/(1-sigma) - chi*N^(1+nu)/(1+nu)) + beta*steady_state(V)*EV^(1/(1-alpha));
[name='phillips']
0 = (1 - epsilon + epsilon*w/Z - phi*(Pi - Pibar)*Pi)*Y + phi*M_real*(Pi(+1) - Pibar)*Pi(+1)*Y(+1);
Y = Z*N;
C = (1 - phi/2*(Pi - Pibar)^2)*Y;
R = max(1, Pibar/beta*(Pi/Pibar)^phi_pi*(C/steady_state(C))^phi_y);
D = C^zeta;
[name='stock'] P = M_real*(P(+1) + D(+1));

@#for n in maturities
@#for kind in kinds
[name='@{kind}_@{n}'] q_@{kind}_@{n} = M_@{kind}/xi*(1 + lambda_@{n}*q_@{kind}_@{n}(+1));
q_@{kind}_neutral_@{n} = q_@{kind}_1*(1 + lambda_@{n}*q_@{kind}_neutral_@{n}(+1));
@#endfor
@#endfor

log(xi) = rho_xi*log(xi(-1)) + sigma_xi*eps_xi;
log(Z) = rho_z*log(Z(-1)) + sigma_z*eps_z;
end;

// chi makes steady-state hours 1.
steady_state_model;
xi = 1; Z = 1; N = 1; Y = 1; C = 1; D = 1; EV = 1;
w = chi;
Pi = Pibar;
R = Pibar/beta;
V = 1/(1-sigma) - chi/(1+nu);
P = beta/(1-beta);
@#for n in maturities
q_nominal_@{n} = 1/(R - lambda_@{n});
q_real_@{n} = 1/(1/beta - lambda_@{n});
@#for kind in kinds
q_@{kind}_neutral_@{n} = q_@{kind}_@{n};
@#endfor
@#endfor
end;

shocks;
var eps_xi; stderr 1;
var eps_z; stderr 1;
end;
