package main

// resets gives the gain of the kernels over the general stepper for models with resets, on one core and at one tolerance.
func (b *bench) resets() {
	b.gains([]gainCase{
		{"izhikevich", "--time 3e5", "I=-105:-95", 64, "--time 5000"},
		{"adex", "--time 5e4", "I=150:300", 32, "--time 2000"},
		{"impacts", "--time 2e5", "w=2.5:3.1", 64, "--time 3000"},
		{"kicked_rotor", "--time 2e5", "K=4:10", 64, "--time 3000"},
		{"sinai", "--time 5e4", "R=0.2:0.4", 64, "--time 1000"},
	})
}
