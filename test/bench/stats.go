package main

import (
	"cmp"
	"math"
	"slices"
)

// quantile interpolates between the nearest values. It is NaN if there are none.
func quantile(values []float64, q float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	index, part := math.Modf(q * float64(len(sorted)-1))
	if part == 0 {
		return sorted[int(index)]
	}
	return (1-part)*sorted[int(index)] + part*sorted[int(index)+1]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// ratios divides each value by its partner from the same round.
func ratios(above, below []float64) []float64 {
	out := make([]float64, len(above))
	for i := range above {
		out[i] = above[i] / below[i]
	}
	return out
}

// signedRankZ is Wilcoxon's signed-rank statistic of paired differences, as a z
// score: near 0 if neither sign prevails. Zeros are dropped, and ties share a rank.
func signedRankZ(differences []float64) float64 {
	d := slices.DeleteFunc(slices.Clone(differences), func(v float64) bool { return v == 0 })
	if len(d) == 0 {
		return 0
	}
	slices.SortFunc(d, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	var sum, squares float64
	for first, end := 0, 0; first < len(d); first = end {
		for end < len(d) && math.Abs(d[end]) == math.Abs(d[first]) {
			end++
		}
		rank := float64(first+1+end) / 2
		for _, v := range d[first:end] {
			sum += math.Copysign(rank, v)
			squares += rank * rank
		}
	}
	return sum / math.Sqrt(squares)
}
