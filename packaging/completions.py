"""Writes a shell's completions from the command's own --help, so that they cannot fall behind.

Usage: completions.py bash|zsh|fish DISKETTE
"""
import re
import shlex
import subprocess
import sys
from typing import NamedTuple, Optional

# Shell commands that print the words an option takes, one a line.
WORDS = {
    "format": r"diskette formats 2>/dev/null | sed -n '/^Formats/,$s/^  \([^ ]*\).*/\1/p'",
    "to": r"diskette formats 2>/dev/null | sed -n 's/^  \([^ ]*\) *read, write.*/\1/p'",
    "by": r"printf '%s\n' status file",
    "machine": r"printf '%s\n' ccs am6110 disk-jockey ldp72",
    "options": r"printf '%s\n' ro text lowercase salvage format= diskdefs= save-as=",
}
PATHS = ("FILE", "DIR", "DEVICE")


class Option(NamedTuple):
    letter: Optional[str]
    name: str
    value: Optional[str]
    help: str

    def spellings(self) -> list[str]:
        return [f"--{self.name}"] + ([f"-{self.letter}"] if self.letter else [])


class Command(NamedTuple):
    name: str
    summary: str
    options: list[Option]


def help_section(argv: list[str], title: str) -> str:
    text = subprocess.run([*argv, "--help"], check=True, capture_output=True, text=True).stdout
    return text.split(f"\n{title}:\n")[1].split("\n\n")[0]


def read_options(argv: list[str]) -> list[Option]:
    pattern = re.compile(r"^ +(?:-(\w), )?--([\w-]+)(?: ([A-Z]+))? +(.*)$", re.MULTILINE)
    return [Option(*line.groups()) for line in pattern.finditer(help_section(argv, "Options"))]


def read_commands(program: str) -> list[Command]:
    lines = (line.split(None, 1) for line in help_section([program], "Commands").splitlines())
    return [Command(name, summary, read_options([program, name])) for name, summary in lines]


def bash(general: list[Option], commands: list[Command]) -> str:
    def flags(options: list[Option]) -> str:
        return " ".join(f"--{option.name}" for option in options)

    values = []
    for option in {o.name: o for command in commands for o in command.options if o.value}.values():
        if option.name in WORDS:
            action = f"words=$({WORDS[option.name]})"
        else:
            action = "return" if option.value in PATHS else "compopt +o default 2>/dev/null; return"
        values.append(f"    {'|'.join(option.spellings())}) {action} ;;\n")
    own = "".join(f"        {c.name}) words='{flags(c.options)}' ;;\n" for c in commands)
    return f"""_diskette() {{
    local current=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD - 1]}}
    local commands='{" ".join(command.name for command in commands)}' command='' word words
    COMPREPLY=()
    # bash splits --option=value into three words.
    [[ $current == = ]] && current=''
    [[ $previous == = ]] && previous=${{COMP_WORDS[COMP_CWORD - 2]}}
    for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
        [[ -z $command && " $commands " == *" $word "* ]] && command=$word
    done
    case $previous in
{"".join(values)}    *)
        [[ -n $command && $current != -* ]] && return
        case $command in
{own}        *) words="$commands {flags(general)}" ;;
        esac
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _diskette diskette
"""


def zsh(general: list[Option], commands: list[Command]) -> str:
    def specs(options: list[Option]) -> str:
        words = []
        for option in options:
            text = re.sub(r"([][:\\])", r"\\\1", option.help)
            action = (f"_diskette_{option.name}" if option.name in WORDS else
                      "_files" if option.value in PATHS else " ")
            for spelling in option.spellings():
                joiner = "=" if spelling.startswith("--") else "+"
                words.append(f"{spelling}{joiner}[{text}]:{option.value}:{action}" if option.value
                             else f"{spelling}[{text}]")
        return shlex.join(words)

    listers = "".join(f"_diskette_{name}() {{ compadd -- $({words}) }}\n"
                      for name, words in WORDS.items())
    own = "".join(f"    {c.name}) _arguments -s {specs(c.options)} '*:file:_files' ;;\n"
                  for c in commands)
    return f"""#compdef diskette
{listers}local context state state_descr line
local -A opt_args
local -a known=({shlex.join(f"{command.name}:{command.summary}" for command in commands)})
_arguments {specs(general)} '1:command:->command' '*::argument:->argument' && return
case $state in
command) _describe command known ;;
argument)
    case $words[1] in
{own}    esac
    ;;
esac
"""


def fish(general: list[Option], commands: list[Command]) -> str:
    def quote(text: str) -> str:
        return "'" + re.sub(r"(['\\])", r"\\\1", text) + "'"

    def line(condition: str, option: Option) -> str:
        letter = f" -s {option.letter}" if option.letter else ""
        if option.name in WORDS:
            value = f" -x -a {quote(f'({WORDS[option.name]})')}"
        else:
            value = " -r" if option.value in PATHS else " -x" if option.value else ""
        return (f"complete -c diskette -n {condition}{letter} -l {option.name}{value}"
                f" -d {quote(option.help)}\n")

    lines = [line("__fish_use_subcommand", option) for option in general]
    for command in commands:
        lines.append(f"complete -c diskette -n __fish_use_subcommand -f -a {command.name}"
                     f" -d {quote(command.summary)}\n")
        condition = quote(f"__fish_seen_subcommand_from {command.name}")
        lines += [line(condition, option) for option in command.options]
    return "".join(lines)


def main(shell: str, program: str) -> None:
    write = {"bash": bash, "zsh": zsh, "fish": fish}[shell]
    sys.stdout.write(write(read_options([program]), read_commands(program)))


if __name__ == "__main__":
    main(*sys.argv[1:])
