package command

import (
	"context"
	"errors"
)

func importODE(context.Context, *arguments) error { return errors.New("import is not available") }
