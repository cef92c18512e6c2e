// Bianchi (2011), "Overborrowing and Systemic Externalities in the Business Cycle", AER 101(7).
// planner = 0 is the decentralised economy. The calibration is that of the author's program.

var cT p b C uT lambda mu V yT yN;
varexo eT eN;
parameters beta omega kappa r sigma eta planner;
beta = 0.906;  omega = 0.307;  kappa = 0.3235;  r = 0.04;  sigma = 2;  eta = 1/0.83 - 1;
planner = 0;

model;
    cT + b = yT + (1 + r)*b(-1);
    p = (1 - omega)/omega * (cT/yN)^(1 + eta);
    C = (omega*cT^(-eta) + (1 - omega)*yN^(-eta))^(-1/eta);
    uT = omega * C^(1 + eta - sigma) * cT^(-1 - eta);
    // The planner knows that consumption raises the price of the collateral.
    lambda = uT + planner * mu * kappa*(1 + eta)*p*yN/cT;
    [name = 'euler'] lambda = beta*(1 + r)*lambda(+1) + mu;
    V = C^(1 - sigma)/(1 - sigma) + beta*V(+1);

    [name = 'credit', relax = 'slack'] b = -kappa*(yT + p*yN);
    [name = 'credit', bind = 'slack'] mu = 0;

    yT - 1 = 0.901*(yT(-1) - 1) - 0.453*(yN(-1) - 1) + eT;
    yN - 1 = 0.495*(yT(-1) - 1) + 0.225*(yN(-1) - 1) + eN;
end;

// The limit binds in the steady state.
occbin_constraints;
    name 'slack'; bind mu < 0; relax b < -kappa*(yT + p*yN);
end;

initval;
    cT = 0.96;  p = 2.15;  b = -1.02;  C = 0.99;  uT = 0.33;  lambda = 0.33;  mu = 0.02;  V = -10.8;  yT = 1;  yN = 1;
end;

shocks;
    var eT = 0.00219;
    var eN = 0.00167;
    var eT, eN = 0.00162;
end;
