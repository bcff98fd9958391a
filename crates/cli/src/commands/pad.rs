//! `keycast pad`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use crate::{
    console::Console,
    failure::{Result, Status},
    output::Outputs,
    report::words,
};

const EXAMPLES: &str = "\
Examples:
  keycast pad create --from Berlin --to Leipzig --bytes 1GiB --entropy /dev/hwrng --out more.pad
  keycast pad add net/Berlin/node.toml more.pad
  keycast pad add net/Leipzig/node.toml more.pad";

/// Make more one-time pad for a link, and add it to running nodes
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Pad {
    #[command(subcommand)]
    step: Step,
}

#[derive(Debug, Subcommand)]
enum Step {
    /// Write new pad for one direction of one link
    #[command(after_help = EXAMPLES)]
    Create {
        /// The node that sends with it, as its node.toml names it
        #[arg(long, value_name = "NODE")]
        from: String,

        /// The node that receives with it
        #[arg(long, value_name = "NODE")]
        to: String,

        /// How much, such as 64MiB
        #[arg(long, value_name = "N", value_parser = keycast_node::parse_size)]
        bytes: u64,

        /// Read the pad from this device, not from the system's generator
        #[arg(long, value_name = "DEVICE")]
        entropy: Option<PathBuf>,

        /// The file to write, which must not exist
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Copy a file of new pad into a node's folder; do this at both ends
    #[command(after_help = EXAMPLES)]
    Add {
        /// The node's node.toml
        config: PathBuf,

        /// What `pad create` wrote
        file: PathBuf,
    },
}

impl Pad {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let (text, json) = match self.step {
            Step::Create {
                from,
                to,
                bytes,
                entropy,
                out,
            } => {
                let mut outputs = Outputs::new()?;
                let file = outputs.file(&out)?;
                keycast_node::create_pad(file.vacate()?, &from, &to, bytes, entropy.as_deref())?;
                outputs.commit()?;
                if entropy.is_none() {
                    console.warn(
                        "without --entropy, the pad is only as strong as the system's generator",
                    );
                }
                let (size, path) = (words::size(bytes), out.to_string_lossy());
                let text =
                    format!("Wrote {size} of pad to {path}. Add it at {from:?} and at {to:?}.\n");
                (text, json!({"ok": true, "file": path, "bytes": bytes}))
            }
            Step::Add { config, file } => {
                let peer = keycast_node::add_pad(&config, &file)?;
                let path = file.display();
                let text = format!(
                    "Added to the link with {peer:?}. Destroy {path} once both ends have it.\n"
                );
                (text, json!({"ok": true, "peer": peer}))
            }
        };
        console.report(|| text, || json)?;
        Ok(Status::Done)
    }
}
