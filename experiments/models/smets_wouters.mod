// Smets and Wouters (2007), "Shocks and Frictions in US Business Cycles", AER 97(3).
// Percent deviations from the balanced growth path, quarterly. Values are the posterior mode, to four decimals.

var
    y c i q ks k z rk w l mu_price infl r             // the economy with sticky prices and wages
    y_n c_n i_n q_n ks_n k_n z_n rk_n w_n l_n rr_n    // its natural twin: flexible, with constant markups
    e_a e_b e_g e_i e_r e_p e_w last_p last_w         // disturbances, and the markup innovations kept for the MA terms
    dy dc di dw hours inflation ffr;                  // observables

varexo eta_a eta_b eta_g eta_i eta_r eta_p eta_w;

parameters
    delta g_y phi_w eps_p eps_w
    varphi sigma_c h xi_w sigma_l xi_p iota_w iota_p psi phi_p
    r_pi rho r_y r_dy pi_bar time_pref l_bar gamma_bar alpha
    rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w rho_ga;

// Fixed
delta = 0.025;  g_y = 0.18;  phi_w = 1.5;  eps_p = 10;  eps_w = 10;

// Table 1A
varphi = 5.4882;  sigma_c = 1.3952;   h = 0.7124;       xi_w = 0.7375;      sigma_l = 1.9199;
xi_p = 0.6563;    iota_w = 0.5920;    iota_p = 0.2284;  psi = 0.5472;       phi_p = 1.6150;
r_pi = 2.0295;    rho = 0.8153;       r_y = 0.0847;     r_dy = 0.2229;
pi_bar = 0.8180;  time_pref = 0.1607; l_bar = -0.1031;  gamma_bar = 0.4320; alpha = 0.1928;

// Table 1B
rho_a = 0.9588;  rho_b = 0.1824;  rho_g = 0.9762;  rho_i = 0.7096;  rho_r = 0.1271;
rho_p = 0.9038;  rho_w = 0.9719;  mu_p = 0.7449;   mu_w = 0.8881;   rho_ga = 0.5261;

model(linear);
    // The balanced growth path
    # G = 1 + gamma_bar/100;
    # B = G^(1 - sigma_c) / (1 + time_pref/100);
    # RK = G/B - 1 + delta;
    # W = (1 - alpha) * ((alpha/RK)^alpha / phi_p)^(1/(1 - alpha));
    # k_y = phi_p * (alpha*W / ((1 - alpha)*RK))^(1 - alpha);
    # i_y = (G - 1 + delta) * k_y;
    # z_y = RK * k_y;
    # c_y = 1 - g_y - i_y;
    # wl_c = (1 - alpha) * z_y / (alpha * phi_w * c_y);
    # r_bar = 100 * ((1 + pi_bar/100) * G/B - 1);

    // Slopes
    # H = h/G;
    # c1 = H/(1 + H);
    # c2 = (sigma_c - 1) * wl_c / (sigma_c * (1 + H));
    # c3 = (1 - H) / (sigma_c * (1 + H));
    # i1 = 1/(1 + B);
    # i2 = i1 / (G^2 * varphi);
    # q1 = (1 - delta) * B/G;
    # z1 = (1 - psi)/psi;
    # k1 = (1 - delta)/G;
    # k2 = (1 - k1) * G^2 * varphi;
    # p0 = 1/(1 + B*iota_p);
    # p3 = p0 * (1 - B*xi_p) * (1 - xi_p) / (xi_p * (1 + (phi_p - 1)*eps_p));
    # w4 = i1 * (1 - B*xi_w) * (1 - xi_w) / (xi_w * (1 + (phi_w - 1)*eps_w));

    // Demand
    y = c_y*c + i_y*i + z_y*z + e_g;
    c = c1*c(-1) + (1 - c1)*c(+1) + c2*(l - l(+1)) - c3*(r - infl(+1)) + e_b;
    i = i1*i(-1) + (1 - i1)*i(+1) + i2*q + e_i;
    q = q1*q(+1) + (1 - q1)*rk(+1) - (r - infl(+1)) + e_b/c3;

    // Supply
    y = phi_p * (alpha*ks + (1 - alpha)*l + e_a);
    ks = k(-1) + z;
    z = z1*rk;
    k = k1*k(-1) + (1 - k1)*i + k2*e_i;
    rk = w - (ks - l);

    // Prices, wages and policy
    mu_price = alpha*(ks - l) + e_a - w;
    infl = p0*(iota_p*infl(-1) + B*infl(+1)) - p3*mu_price + e_p;
    w = i1*w(-1) + (1 - i1)*(w(+1) + infl(+1)) - i1*(1 + B*iota_w)*infl + i1*iota_w*infl(-1)
        - w4*(w - sigma_l*l - (c - H*c(-1))/(1 - H)) + e_w;
    r = rho*r(-1) + (1 - rho)*(r_pi*infl + r_y*(y - y_n)) + r_dy*((y - y_n) - (y(-1) - y_n(-1))) + e_r;

    // The natural twin
    y_n = c_y*c_n + i_y*i_n + z_y*z_n + e_g;
    c_n = c1*c_n(-1) + (1 - c1)*c_n(+1) + c2*(l_n - l_n(+1)) - c3*rr_n + e_b;
    i_n = i1*i_n(-1) + (1 - i1)*i_n(+1) + i2*q_n + e_i;
    q_n = q1*q_n(+1) + (1 - q1)*rk_n(+1) - rr_n + e_b/c3;
    y_n = phi_p * (alpha*ks_n + (1 - alpha)*l_n + e_a);
    ks_n = k_n(-1) + z_n;
    z_n = z1*rk_n;
    k_n = k1*k_n(-1) + (1 - k1)*i_n + k2*e_i;
    rk_n = w_n - (ks_n - l_n);
    w_n = alpha*(ks_n - l_n) + e_a;
    w_n = sigma_l*l_n + (c_n - H*c_n(-1))/(1 - H);

    // Disturbances
    e_a = rho_a*e_a(-1) + eta_a;
    e_b = rho_b*e_b(-1) + eta_b;
    e_g = rho_g*e_g(-1) + eta_g + rho_ga*eta_a;
    e_i = rho_i*e_i(-1) + eta_i;
    e_r = rho_r*e_r(-1) + eta_r;
    e_p = rho_p*e_p(-1) + eta_p - mu_p*last_p(-1);
    e_w = rho_w*e_w(-1) + eta_w - mu_w*last_w(-1);
    last_p = eta_p;
    last_w = eta_w;

    // Measurement
    dy = gamma_bar + y - y(-1);
    dc = gamma_bar + c - c(-1);
    di = gamma_bar + i - i(-1);
    dw = gamma_bar + w - w(-1);
    hours = l_bar + l;
    inflation = pi_bar + infl;
    ffr = r_bar + r;
end;

shocks;
    var eta_a; stderr 0.4518;
    var eta_b; stderr 0.2425;
    var eta_g; stderr 0.5200;
    var eta_i; stderr 0.4501;
    var eta_r; stderr 0.2398;
    var eta_p; stderr 0.1411;
    var eta_w; stderr 0.2444;
end;

varobs dy dc di dw hours inflation ffr;

// name, start, lower bound, upper bound, prior, its mean, its standard deviation
estimated_params;
    varphi,       5.4882,  2,     15,     normal_pdf,    4,     1.5;
    sigma_c,      1.3952,  0.25,  3,      normal_pdf,    1.5,   0.375;
    h,            0.7124,  0.001, 0.99,   beta_pdf,      0.7,   0.1;
    xi_w,         0.7375,  0.3,   0.95,   beta_pdf,      0.5,   0.1;
    sigma_l,      1.9199,  0.25,  10,     normal_pdf,    2,     0.75;
    xi_p,         0.6563,  0.5,   0.95,   beta_pdf,      0.5,   0.1;
    iota_w,       0.5920,  0.01,  0.99,   beta_pdf,      0.5,   0.15;
    iota_p,       0.2284,  0.01,  0.99,   beta_pdf,      0.5,   0.15;
    psi,          0.5472,  0.01,  1,      beta_pdf,      0.5,   0.15;
    phi_p,        1.6150,  1,     3,      normal_pdf,    1.25,  0.125;
    r_pi,         2.0295,  1,     3,      normal_pdf,    1.5,   0.25;
    rho,          0.8153,  0.5,   0.975,  beta_pdf,      0.75,  0.1;
    r_y,          0.0847,  0.001, 0.5,    normal_pdf,    0.125, 0.05;
    r_dy,         0.2229,  0.001, 0.5,    normal_pdf,    0.125, 0.05;
    pi_bar,       0.8180,  0.1,   2,      gamma_pdf,     0.625, 0.1;
    time_pref,    0.1607,  0.01,  2,      gamma_pdf,     0.25,  0.1;
    l_bar,        -0.1031, -10,   10,     normal_pdf,    0,     2;
    gamma_bar,    0.4320,  0.1,   0.8,    normal_pdf,    0.4,   0.1;
    alpha,        0.1928,  0.01,  1,      normal_pdf,    0.3,   0.05;
    stderr eta_a, 0.4518,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    stderr eta_b, 0.2425,  0.025, 5,      inv_gamma_pdf, 0.1,   2;
    stderr eta_g, 0.5200,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    stderr eta_i, 0.4501,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    stderr eta_r, 0.2398,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    stderr eta_p, 0.1411,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    stderr eta_w, 0.2444,  0.01,  3,      inv_gamma_pdf, 0.1,   2;
    rho_a,        0.9588,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_b,        0.1824,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_g,        0.9762,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_i,        0.7096,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_r,        0.1271,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_p,        0.9038,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_w,        0.9719,  0.001, 0.9999, beta_pdf,      0.5,   0.2;
    mu_p,         0.7449,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    mu_w,         0.8881,  0.01,  0.9999, beta_pdf,      0.5,   0.2;
    rho_ga,       0.5261,  0.01,  2,      normal_pdf,    0.5,   0.25;
end;

estimation(datafile = '../../data/smets_wouters.csv', first_obs = 71, presample = 4, lik_init = 2,
           mode_compute = 0, mh_replic = 0, nograph);
