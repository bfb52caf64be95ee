package cart

// Total is the price of some mugs, in cents.
func Total(mugs int, coupon string) int {
	if coupon == "WELCOME" {
		return discounted(mugs * 1000)
	}
	return mugs * 1000
}

func discounted(cents int) int {
	return cents * 9 / 10
}
