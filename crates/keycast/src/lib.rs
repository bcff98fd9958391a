//! Secret keys for groups of terminals, across a network in which some relays spy and some lie.
//!
//! ```
//! use keycast::{Job, Plan, Run, Threat, graph::generate};
//!
//! let network = generate::random_mesh(20, 3, 1)?;
//! let job = Job::builder(&network)
//!     .source("n0")
//!     .group("g", ["n7", "n12", "n19"])
//!     .threat(Threat::new().with_control(1))
//!     .build()?;
//! let keys = Run::new(&Plan::new(&network, &job)?).collect()?;
//! assert_eq!(keys.get("g", "n7"), keys.get("g", "n19"));
//! assert_eq!(keys.get("g", "n7").map(<[u8]>::len), Some(32));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each terminal there decodes the key from what it was sent, although any one relay may read and
//! rewrite all that it carries. There is no computational assumption in the protocol and no secret
//! shared beforehand, but secrecy is only as good as the links and the [`Entropy`].
//!
//! The layers beneath are open:
//!
//! | To | use |
//! |---|---|
//! | say what is wanted, and against whom | [`Job`], [`Threat`] |
//! | plan, store and check | [`Plan`], [`blueprint`], [`Advice`] |
//! | serve many pairs or groups, each from one of its members | [`JobSet`], [`PlanSet`] |
//! | run one node over your own transport | [`Machine`], [`Round`] |
//! | run all nodes in memory, as bytes | [`Run`] |
//! | do so over any field, or under attack | [`Simulation`], [`Medium`], [`wiring`] |
//! | recover a shared secret | [`sharing`] |
//!
//! The schemes are those of Sayyari and Langberg, *Secret key-distribution over networks with
//! node-based adversarial errors* ("the paper"), and one of our own.

mod advice;
pub mod blueprint;
mod builder;
mod check;
mod entropy;
mod error;
mod health;
mod job;
mod keyring;
pub mod limits;
mod machine;
mod plan;
mod plan_set;
mod planner;
mod reach;
mod run;
pub mod sharing;
mod shortfall;
mod simulation;
mod sizing;
mod subnetwork;
mod threat;
mod trust;
pub mod wiring;
mod words;

pub use keycast_gf as gf;
pub use keycast_graph as graph;

pub use advice::Advice;
pub use builder::JobBuilder;
pub use check::{Rule, Violation};
pub use entropy::{Draw, Entropy, Randomness};
pub use error::Error;
pub use health::HealthChecked;
pub use job::{DecoderChoice, Group, Job, JobError, JobSet, Keys, Liars, Purpose, Scheme};
pub use keyring::Keyring;
pub use machine::{Dealt, Event, Fault, Machine, Message, Round};
pub use plan::{LinkLoad, Plan};
pub use plan_set::PlanSet;
pub use run::{Chunk, Outcome, Run};
pub use shortfall::{Shortfall, WeakTerminal};
pub use simulation::{BatchOutcome, Envelope, Faithful, Medium, Received, Simulation, Verdict};
pub use threat::{Jamming, Threat, Timing};
pub use wiring::Batch;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// The bytes in a symbol of GF(2^128), the field of all real keys.
pub const SYMBOL_BYTES: usize = 16;
