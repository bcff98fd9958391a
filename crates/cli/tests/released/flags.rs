//! Commands, flags and their values. Each fact is a command line that the parser accepts.
//!
//! The help says what to record, and the parser what still holds, so a hidden alias keeps a flag.

use crate::facts::{Facts, assert_kept, released};
use crate::support::Sandbox;

/// Values that the help does not list. Any other flag without a list is given `1`.
const UNLISTED: [(&str, &str); 6] = [
    (
        "--format",
        "gml graphml xml dot gv json edges edgelist csv tsv GML",
    ),
    ("--encoding", "utf-8 utf-16le utf-16be latin1 windows-1250"),
    ("--key-bytes", SIZES),
    ("--batch-bytes", SIZES),
    ("--pad-bytes", SIZES),
    ("--bytes", SIZES),
];
const SIZES: &str = "1 1B 1kB 1MB 1GB 1TB 1PB 1KiB 1MiB 1GiB 1TiB 1PiB 1.5mib";

/// The parser refuses a wrong argument before it comes to `--help`, and then nothing is run.
fn is_accepted(sandbox: &Sandbox, line: &str) -> bool {
    let arguments = line.strip_prefix("keycast").unwrap();
    sandbox.run_with(arguments, &["--help"]).code == Some(0)
}

/// The entries of a command's short help, each on one line and with the heading above it.
fn entries(help: &str) -> Vec<(&str, String)> {
    let (mut entries, mut heading) = (Vec::<(&str, String)>::new(), "");
    for line in help.lines() {
        // An entry is indented by two, or by six to leave room for a short flag.
        match line.len() - line.trim_start().len() {
            0 => heading = line,
            2 | 6 => entries.push((heading, line.trim().to_owned())),
            _ => entries.last_mut().unwrap().1 += &format!(" {}", line.trim()),
        }
    }
    entries
}

/// Adds the lines that the help offers for a command and those beneath it.
fn offer(sandbox: &Sandbox, command: &str, lines: &mut Facts) {
    let help = sandbox.run_with(command, &["-h"]).exits(0).stdout;
    let mut add = |argument: &str| lines.insert(format!("keycast{command} {argument}"));
    let mut subcommands = Vec::new();
    for (heading, entry) in entries(&help) {
        let usage = entry.split("  ").next().unwrap();
        let listed = entry.split_once("[possible values: ");
        let listed = listed.map(|(_, rest)| rest.split(']').next().unwrap());
        let words = |list: &'_ str| -> Vec<String> {
            let words = list.split([',', ' ']).filter(|word| !word.is_empty());
            words.map(From::from).collect()
        };
        match heading {
            "Commands:" if usage != "help" => subcommands.push(usage.to_owned()),
            "Commands:" | "Examples:" => {}
            "Arguments:" => words(listed.unwrap_or(""))
                .iter()
                .for_each(|word| _ = add(word)),
            _ => match usage.split_once(" <") {
                None => words(usage).iter().for_each(|flag| _ = add(flag)),
                Some((flags, _)) => {
                    for flag in words(flags) {
                        let unlisted = UNLISTED.iter().find(|(name, _)| *name == flag);
                        let values = listed.or(unlisted.map(|(_, values)| *values));
                        for value in words(values.unwrap_or("1")) {
                            add(&format!("{flag}={value}"));
                        }
                        // Some flags take their words in any case.
                        if let Some(first) = words(listed.unwrap_or("")).first() {
                            add(&format!("{flag}={}", first.to_uppercase()));
                        }
                    }
                }
            },
        }
    }
    for name in subcommands {
        lines.insert(format!("keycast{command} {name}"));
        offer(sandbox, &format!("{command} {name}"), lines);
    }
}

#[test]
fn released_commands_flags_and_values_are_accepted() {
    let (sandbox, mut lines) = (Sandbox::new(), released("flags.txt"));
    offer(&sandbox, "", &mut lines);
    lines.retain(|line| is_accepted(&sandbox, line));
    assert_kept("flags.txt", &lines);
}

#[test]
fn a_command_flag_or_value_that_is_gone_would_be_noticed() {
    let sandbox = Sandbox::new();
    for line in [
        "keycast gone",
        "keycast pad gone",
        "keycast plan --gone",
        "keycast plan --scheme=gone",
        "keycast plan --format=gone",
        "keycast completions gone",
        // A switch that came to need a value, and a flag that ceased to take one.
        "keycast plan --svg",
        "keycast plan --all=1",
    ] {
        assert!(!is_accepted(&sandbox, line), "{line}");
    }
}
