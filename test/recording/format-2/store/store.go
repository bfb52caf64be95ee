package store

type Store struct{ items map[string]int }

func New() *Store { return &Store{items: map[string]int{}} }

func (s *Store) Put(name string) { s.items[name] = 1 }

func (s *Store) Count() int { return len(s.items) }

func Sign(n int) int {
	if n < 0 {
		return -1
	}
	return 1
}
