package main

// noise gives the gain of noisy models' kernels over the general stepper, on one core. Both take the same cells of the same path.
func (b *bench) noise() {
	b.gains([]gainCase{
		{"double_well", "--time 20000", "sigma=0.5:1.5", 64, "--time 1000"},
		{"noisy_lorenz", "--time 5000", "sigma=0.1:2", 32, "--time 1000"},
		{"noisy_logistic", "--time 1e7", "r=3.5:3.9", 256, "--time 1e5"},
		{"noisy_lorenz96", "--time 2000", "sigma=0.1:1", 16, "--time 300"},
		{"noisy_lorenz96", "--time 2000 --count 1", "sigma=0.1:1", 16, "--time 1000 --count 1"},
	})
}
