package m

const bulk = 10

type Order struct{ Items []int }

func (o Order) Total() (total int) {
	for _, price := range o.Items {
		if price < 0 {
			continue
		}
		total += price
	}
	switch {
	case len(o.Items) >= bulk:
		return discount(total)
	case total == 0:
		return 0
	}
	return total + 5
}

func discount(total int) int { return total * 9 / 10 }
