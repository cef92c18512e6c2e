// The N-country real business cycle benchmark, as specified in Malin, Krueger and Kubler (2007, NBER 13517).
// k_j is chosen this quarter and used in the next. z_j is log productivity. lambda is 1 in the steady state.

@#ifndef N
    @#define N = 2
@#endif
// 1 to 8, for the paper's A1 to A8
@#ifndef spec
    @#define spec = 1
@#endif

// 1 for the paper's second runs: A2 with gamma = eta = 1, and A3 with gamma = 1
@#ifndef unit_elasticity
    @#define unit_elasticity = 0
@#endif

// Country 1's and country N's values
@#define form = [1, 2, 3, 4, 1, 2, 3, 4]
@#define gamma_first = [1, 0.25, 0.25, 0.25, 0.25, 0.25, 0.5, 0.2]
@#define gamma_last = [1, 0.25, 0.25, 0.25, 1, 1, 1, 0.4]
@#define eta_last = [0.1, 0.1, 0.1, 0.1, 0.1, 1, 0.1, 0.1]
@#define chi_first = [0.83, 0.83, 0.83, 0.83, 0.83, 0.83, 0.83, 0.75]
@#define chi_last = [0.83, 0.83, 0.83, 0.83, 0.83, 0.83, 0.83, 0.9]
@#define mu_first = [0, 0, 0, -0.2, 0, 0, 0, -0.3]
@#define mu_last = [0, 0, 0, -0.2, 0, 0, 0, 0.3]

var lambda;
varexo e_world;
parameters alpha beta phi rho sigma Le A;
alpha = 0.36;  beta = 0.99;  phi = 0.5;  rho = 0.95;  sigma = 0.01;  Le = 2.5;
A = (1 - beta)/(alpha*beta);

@#for j in 1:N
    var c_@{j} l_@{j} y_@{j} k_@{j} z_@{j};
    varexo e_@{j};
    parameters gamma_@{j} eta_@{j} chi_@{j} mu_@{j};
    gamma_@{j} = @{gamma_first[spec]} + (@{gamma_last[spec]} - @{gamma_first[spec]}) * @{j - 1}/@{N - 1};
    eta_@{j} = 0.1 + (@{eta_last[spec]} - 0.1) * @{j - 1}/@{N - 1};
  @#if unit_elasticity
    gamma_@{j} = 1;  eta_@{j} = 1;
  @#endif
    chi_@{j} = @{chi_first[spec]} + (@{chi_last[spec]} - @{chi_first[spec]}) * @{j - 1}/@{N - 1};
    mu_@{j} = @{mu_first[spec]} + (@{mu_last[spec]} - (@{mu_first[spec]})) * @{j - 1}/@{N - 1};
@#endfor

model;
    // Leisure's steady-state value relative to consumption
    # s = (1 - alpha)*(Le - 1);

@#for j in 1:N
    # C_@{j} = c_@{j}/A;
    # L_@{j} = (Le - l_@{j})/(Le - 1);
    # wage_@{j} = (1 - alpha) * (A*exp(z_@{j}))^mu_@{j} * (y_@{j}/l_@{j})^(1 - mu_@{j});

    // Risk sharing, then labour supply
  @#if form[spec] == 1
    lambda = C_@{j}^(-1/gamma_@{j});
    l_@{j} = 1;
  @#endif
  @#if form[spec] == 2
    lambda = C_@{j}^(-1/gamma_@{j});
    wage_@{j} = (1 - alpha)*A * C_@{j}^(1/gamma_@{j}) * l_@{j}^(1/eta_@{j});
  @#endif
  @#if form[spec] == 3
    lambda = (C_@{j} * L_@{j}^s)^((1 - 1/gamma_@{j})/(1 + s)) / C_@{j};
    wage_@{j} = (1 - alpha)*A * C_@{j}/L_@{j};
  @#endif
  @#if form[spec] == 4
    lambda = C_@{j}^(-1/chi_@{j}) * ((C_@{j}^(1 - 1/chi_@{j}) + s*L_@{j}^(1 - 1/chi_@{j}))/(1 + s))
             ^((1/chi_@{j} - 1/gamma_@{j})/(1 - 1/chi_@{j}));
    wage_@{j} = (1 - alpha)*A * (C_@{j}/L_@{j})^(1/chi_@{j});
  @#endif

  @#if form[spec] != 4 || (spec == 8 && 2*j == N + 1)
    y_@{j} = A*exp(z_@{j}) * k_@{j}(-1)^alpha * l_@{j}^(1 - alpha);
  @#else
    y_@{j} = A*exp(z_@{j}) * (alpha*k_@{j}(-1)^mu_@{j} + (1 - alpha)*l_@{j}^mu_@{j})^(1/mu_@{j});
  @#endif

    lambda * (1 + phi*(k_@{j}/k_@{j}(-1) - 1)) = beta*lambda(+1) * (1 + phi/2*((k_@{j}(+1)/k_@{j})^2 - 1)
        + alpha * (A*exp(z_@{j}(+1)))^mu_@{j} * (y_@{j}(+1)/k_@{j})^(1 - mu_@{j}));
    z_@{j} = rho*z_@{j}(-1) + sigma*(e_world + e_@{j});
@#endfor

    0 = 0
@#for j in 1:N
        + y_@{j} - c_@{j} - (k_@{j} - k_@{j}(-1)) - phi/2*(k_@{j} - k_@{j}(-1))^2/k_@{j}(-1)
@#endfor
    ;
end;

steady_state_model;
    lambda = 1;
@#for j in 1:N
    c_@{j} = A;  y_@{j} = A;  l_@{j} = 1;  k_@{j} = 1;  z_@{j} = 0;
@#endfor
end;

shocks;
    var e_world = 1;
@#for j in 1:N
    var e_@{j} = 1;
@#endfor
end;
