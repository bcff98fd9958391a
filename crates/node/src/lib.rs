//! The Keycast daemon: one process per site, which runs its part of a plan over links to its
//! neighbours and hands the keys to an application through ETSI GS QKD 014.
//!
//! ```
//! use keycast::{Job, Plan, Threat};
//! use keycast_graph::Network;
//! use keycast_node::Deployment;
//!
//! let links = [("hub", "east"), ("hub", "west"), ("east", "a"), ("west", "a"), ("east", "b"), ("west", "b")];
//! let network = Network::from_links(false, links)?;
//! let job = Job::builder(&network).source("hub").group("pair", ["a", "b"]).threat(Threat::new().with_observe(1));
//! let plan = Plan::new(&network, &job.build()?)?;
//!
//! let folder = tempfile::tempdir()?;
//! let written = Deployment::new().write(&plan, folder.path(), "keycast".as_ref())?;
//! assert_eq!(written.nodes().len(), 5);
//! assert!(!written.level().is_information_theoretic()); // its links are TLS alone
//!
//! // Each site then gives its own config to `keycast_node::run`, or to `Daemon::start`.
//! assert!(written.nodes().iter().all(|node| node.config().exists()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The crate needs a Unix system. It logs through [`tracing`], and never logs a secret.

mod api;
mod clock;
mod config;
mod counter;
mod daemon;
mod deploy;
mod device;
mod driver;
mod entropy;
mod error;
mod files;
mod level;
mod metrics;
mod monitor;
mod pad;
mod proto;
mod serve;
#[cfg(test)]
mod simulation;
mod size;
mod store;
mod tls;
mod traffic;
mod util;

pub use daemon::{Daemon, run};
pub use deploy::{Application, Deployment, Node, Written};
pub use error::{DaemonError, Error, StoreFault};
pub use level::Level;
pub use pad::{add_pad, create_pad};
pub use proto::wire::Protection;
pub use size::parse_size;
pub use traffic::pad_per_key;
