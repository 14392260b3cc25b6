package sweep

// portion is the points of a grid that one shard computes: every shards-th line of them. Its rows are numbered from 0.
type portion struct {
	// line is 1, or the length of the last axis if that is followed.
	points, line  int64
	shard, shards int
}

func newPortion(axes []Axis, points int64, follow bool, shard, shards int) portion {
	p := portion{points, 1, shard, shards}
	if follow && len(axes) > 0 {
		p.line = axes[len(axes)-1].size()
	}
	return p
}

func (p portion) rows() int64 {
	return (p.points/p.line - int64(p.shard) + int64(p.shards)) / int64(p.shards) * p.line
}

// point returns a row's point.
func (p portion) point(row int64) int64 {
	return (row/p.line*int64(p.shards)+int64(p.shard-1))*p.line + row%p.line
}
