//! Attacks on Keycast plans, and an exact audit of what they leak.
//!
//! ```
//! use keycast::{Job, Plan, Run, Threat, graph::generate};
//! use keycast_adversary::{Adversary, Attack, Audit, Placement, Role};
//!
//! let network = generate::layered(3, 2, 3, 1, 1)?;
//! let job = Job::builder(&network).source("s").group("g", ["t0"]);
//! let plan = Plan::new(&network, &job.threat(Threat::new().with_control(1)).build()?)?;
//!
//! // No single node learns anything of the key, or keeps it from the terminal.
//! let report = Audit::new(&plan).run()?;
//! assert!(report.is_ok() && report.exhaustive);
//!
//! // Two nodes are more than the plan was made for.
//! let placement = Placement::new()
//!     .with(network.find("r1_0")?, Role::Control)
//!     .with(network.find("r1_1")?, Role::Control);
//! let mut adversary = Adversary::new(&plan, placement, Attack::FakeMajority);
//! assert!(Run::new(&plan).medium(&mut adversary).collect().is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | use |
//! |---|---|
//! | check a plan at every placement within its budget | [`Audit`], [`Report`] |
//! | run one attack from nodes of your choice | [`Adversary`], [`Placement`], [`Attack`] |
//! | write an attack | [`Strategy`], [`Turn`], [`View`] |
//! | see whether an attack can tell two secrets apart | [`Experiment`], [`Advantage`] |
//! | compute what any set of nodes learns | [`Exposure`] |
//!
//! Everything here drives the state machines that real nodes run, through the public API of
//! [`keycast`], in memory. Its randomness is seeded, and the keys that it handles are not secret.

mod adversary;
mod attack;
mod audit;
mod board;
mod challenge;
mod coins;
mod error;
mod experiment;
mod exposure;
mod lanes;
mod order;
mod patch;
mod placement;
mod strategy;
mod view;
mod workers;

pub use adversary::Adversary;
pub use attack::{Attack, Ballot};
pub use audit::{Audit, Distinguisher, Finding, Report};
pub use error::Error;
pub use experiment::{Advantage, Experiment};
pub use exposure::Exposure;
pub use keycast;
pub use lanes::Lane;
pub use patch::Patch;
pub use placement::{Placement, Role};
pub use strategy::{Strategy, Turn};
pub use view::View;
pub use workers::{Progress, Stage};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
