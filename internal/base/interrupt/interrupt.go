// Package interrupt turns the signals that ask a program to stop into a cancelled context.
package interrupt

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// Error is the cause with which a signal cancels a context.
type Error struct{ Signal syscall.Signal }

func (e Error) Error() string { return "stopped by a signal (" + e.Signal.String() + ")" }

// Status is the exit status that shells give after the signal.
func (e Error) Status() int { return 128 + int(e.Signal) }

// Signals returns the signals that stop a program. Under nohup a hangup is not one.
func Signals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// Context returns a context that the first signal cancels. Later ones do
// nothing, because schedulers and terminals send one to a whole group.
func Context() (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, Signals()...)
	go func() {
		select {
		case s := <-signals:
			cancel(Error{s.(syscall.Signal)})
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}

// Await returns what compute does, or the context's cause as soon as it is cancelled.
// compute is then left running until the program exits, so it must write no files.
func Await[T any](ctx context.Context, compute func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = compute()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}
