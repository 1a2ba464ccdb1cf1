// One time step, for the shim. Verilator 5.052 leaves this to its runtime, which makes a virtual
// call for each region of IEEE 1800's scheduler. Here the compiler can drop the empty ones.

inline void Vcore___024root___eval(Vcore___024root* root) {
    constexpr int MOST_PASSES = 10000;  // Verilator's own limit
    int passes = 0;
    const auto count_pass = [&] {
        if (++passes > MOST_PASSES) ledcosim::fail(ledcosim::OSCILLATES, nullptr, 0, "");
    };
    Vcore___024root___eval_sample(root);
    while (Vcore___024root___eval_ico(root, passes == 0)) count_pass();
    // A region runs only when all those before it have nothing left to do.
    while (Vcore___024root___eval_act(root) || Vcore___024root___eval_inact(root) ||
           Vcore___024root___eval_nba(root) || Vcore___024root___eval_obs(root) ||
           Vcore___024root___eval_react(root)) {
        count_pass();
    }
    Vcore___024root___eval_postponed(root);
}
