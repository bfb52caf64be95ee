package price

func Double(n int) int { return n * 2 }

func Half(n int) int { return n / 2 }
