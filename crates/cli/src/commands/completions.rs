//! `keycast completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use crate::{
    console::Console,
    failure::{Result, Status},
};

const EXAMPLES: &str = "\
Examples:
  keycast completions bash > ~/.local/share/bash-completion/completions/keycast
  keycast completions fish > ~/.config/fish/completions/keycast.fish";

/// Print a completion script for a shell
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "keycast", &mut script);
        console.document("script", &String::from_utf8_lossy(&script))?;
        Ok(Status::Done)
    }
}
