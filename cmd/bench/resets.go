package main

// resets gives the gain of the kernels over the general stepper for models with resets, on one core and at one tolerance.
func (b *bench) resets() {
	b.gains([]gainCase{
		{"izhikevich", "--time 3e5", "I=-105:-95", 64, "--time 20000"},
		{"adex", "--time 5e4", "I=150:300", 32, "--time 5000"},
		{"impacts", "--time 2e5", "w=2.7:3.1", 64, "--time 10000"},
		{"kicked_rotor", "--time 5e5", "K=4:10", 64, "--time 20000"},
		{"sinai", "--time 1e5", "R=0.2:0.4", 64, "--time 3000"},
	})
}
