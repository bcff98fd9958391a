//! The flags that decide a deployment's level of security.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use keycast_node::{Deployment, Protection};

use crate::console::Console;

/// They override the scenario's `[deployment]` table.
#[derive(Debug, Args)]
pub(crate) struct LinkFlags {
    /// How a deployment's links are protected [default: tls]
    #[arg(long, value_name = "KIND")]
    links: Option<Links>,

    /// The device that a deployment's sources and pad draw on [default: the system's generator]
    #[arg(long, value_name = "DEVICE")]
    entropy: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Links {
    /// TLS 1.3 alone
    Tls,
    /// Inside TLS, a one-time pad from files that both ends hold
    Pad,
}

impl LinkFlags {
    pub(crate) fn apply(&self, mut deployment: Deployment, console: &Console) -> Deployment {
        if let Some(device) = self.entropy.as_ref().filter(|device| !device.exists()) {
            console.warn(format!(
                "{} is not on this machine; the level of security assumes that it is a random \
                 device wherever it is read",
                device.display()
            ));
        }
        if let Some(links) = self.links {
            deployment = deployment.with_links(match links {
                Links::Tls => Protection::Tls,
                Links::Pad => Protection::Pad,
            });
        }
        match &self.entropy {
            // Nodes run in other folders than this one.
            Some(device) => deployment
                .with_entropy(std::path::absolute(device).unwrap_or_else(|_| device.clone())),
            None => deployment,
        }
    }
}
