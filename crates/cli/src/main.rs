//! The `keycast` command. It parses arguments and presents results; the libraries do the work.

mod commands;
mod console;
mod delivery;
mod failure;
mod input;
mod output;
mod report;
mod svg;

use std::process::ExitCode;

use clap::Parser;

use crate::{commands::Cli, console::Console, failure::Failure};

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && asks_for_json() => {
            return Console::new(true).fail(Failure::usage(&error));
        }
        Err(error) => error.exit(),
    };
    let console = Console::new(cli.json);
    match cli.command.run(&console) {
        Ok(status) => status.into(),
        Err(failure) => console.fail(failure),
    }
}

/// Whether `--json` is among arguments that could not be parsed.
fn asks_for_json() -> bool {
    std::env::args_os()
        .take_while(|argument| argument != "--")
        .any(|argument| argument == "--json")
}
