package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/example"
)

const completionHelp = `Usage: lyapgen completion bash|zsh|fish

Prints a script that completes lyapgen's commands, flags and examples.

Examples, each for that shell's start-up file:
  source <(lyapgen completion bash)
  source <(lyapgen completion zsh)
  lyapgen completion fish | source
`

// vocabulary is what may follow a command.
type vocabulary struct {
	command string
	flags   []string
	// words is nil if the command takes files.
	words []string
}

// documentedFlag finds a flag where a help text introduces it: at the start of a line, or in the line of usage.
var documentedFlag = regexp.MustCompile(`(?m)(?:^  |^Usage:.*\[)(--[a-z][a-z-]*)`)

// vocabularies takes the flags from the help texts, so that the two cannot disagree.
func vocabularies() ([]vocabulary, error) {
	models, err := example.All()
	all := commands()
	names := slices.Sorted(maps.Keys(all))
	words := map[string][]string{"completion": {"bash", "fish", "zsh"}}
	for _, m := range models {
		words["example"] = append(words["example"], m.Name)
	}
	list := []vocabulary{{command: "help", words: names}, {command: "version", words: []string{}}}
	for _, name := range names {
		flags := []string{"--help"}
		for _, own := range all[name].flags {
			flags = append(flags, "--"+own)
		}
		for _, found := range documentedFlag.FindAllStringSubmatch(all[name].help, -1) {
			flags = append(flags, found[1])
		}
		slices.Sort(flags)
		list = append(list, vocabulary{name, slices.Compact(flags), words[name]})
	}
	return list, err
}

func printCompletion(_ context.Context, a *arguments) error {
	list, err := vocabularies()
	if err != nil {
		return failure{err}
	}
	switch strings.Join(a.words, " ") {
	case "bash":
		return printText(bashCompletion(list))
	case "zsh":
		return printText(zshPreamble + bashCompletion(list))
	case "fish":
		return printText(fishCompletion(list))
	}
	return errors.New("completion takes the name of a shell: bash, zsh or fish")
}

// zshPreamble lets zsh use a script written for bash.
const zshPreamble = `(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
autoload -Uz bashcompinit && bashcompinit
`

// With no match, "-o default" leaves the shell to complete the names of files.
const bashScript = `_lyapgen() {
	local typed=${COMP_WORDS[COMP_CWORD]} flags= choices=
	case ${COMP_WORDS[1]} in
%s	esac
	if [ "$COMP_CWORD" = 1 ]; then choices=%q; fi
	case $typed in -*) choices=$flags ;; esac
	COMPREPLY=($(compgen -W "$choices" -- "$typed"))
	[ ${#COMPREPLY[@]} -gt 0 ]
}
complete -o default -F _lyapgen lyapgen
`

func bashCompletion(list []vocabulary) string {
	var cases strings.Builder
	var names []string
	for _, v := range list {
		fmt.Fprintf(&cases, "\t%s) flags=%q choices=%q ;;\n", v.command, strings.Join(v.flags, " "), strings.Join(v.words, " "))
		names = append(names, v.command)
	}
	return fmt.Sprintf(bashScript, &cases, strings.Join(names, " "))
}

func fishCompletion(list []vocabulary) string {
	var script strings.Builder
	for _, v := range list {
		fmt.Fprintf(&script, "complete -c lyapgen -n __fish_use_subcommand -f -a %s\n", v.command)
		after := fmt.Sprintf("complete -c lyapgen -n '__fish_seen_subcommand_from %s'", v.command)
		if v.words != nil {
			fmt.Fprintf(&script, "%s -f -a '%s'\n", after, strings.Join(v.words, " "))
		}
		if v.flags != nil {
			fmt.Fprintf(&script, "%s%s\n", after, strings.ReplaceAll(" "+strings.Join(v.flags, " "), " --", " -l "))
		}
	}
	return script.String()
}
