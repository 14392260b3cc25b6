//go:build !unix

package command

import "context"

func become(ctx context.Context, binary string, args []string) error { return spawn(ctx, binary, args) }
