//! The commands, one to a file.

mod audit;
mod combine;
mod completions;
mod example;
mod init;
mod inspect;
mod node;
mod pad;
mod plan;
mod run;
mod send;
mod share;

use clap::{Parser, Subcommand};

use crate::{
    console::Console,
    failure::{Result, Status},
};

const EXAMPLES: &str = "\
Examples:
  keycast example > backbone.toml
  keycast run backbone.toml --out keys
  keycast run map.gml --source A --group g=B,C,D --control 1 --out keys

Exit status: 0 done; 1 a run or audit failed; 2 bad input; 3 the network cannot meet the budget.";

/// Secret keys for groups of terminals, across a network in which some relays spy and some lie.
#[derive(Debug, Parser)]
#[command(name = "keycast", version, after_help = EXAMPLES, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,

    /// Print the result, or the error, as one JSON object
    #[arg(long, global = true, display_order = 900)]
    pub(crate) json: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    Inspect(inspect::Inspect),
    Plan(plan::Plan),
    Run(run::Run),
    Audit(audit::Audit),
    Send(send::Send),
    Share(share::Share),
    Combine(combine::Combine),
    Init(init::Init),
    Node(node::Node),
    Pad(pad::Pad),
    Example(example::Example),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        match self {
            Self::Inspect(command) => command.run(console),
            Self::Plan(command) => command.run(console),
            Self::Run(command) => command.run(console),
            Self::Audit(command) => command.run(console),
            Self::Send(command) => command.run(console),
            Self::Share(command) => command.run(console),
            Self::Combine(command) => command.run(console),
            Self::Init(command) => command.run(console),
            Self::Node(command) => command.run(),
            Self::Pad(command) => command.run(console),
            Self::Example(command) => command.run(console),
            Self::Completions(command) => command.run(console),
        }
    }
}
