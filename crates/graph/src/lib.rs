//! Network maps, and how many ways lead through them that share no node.
//!
//! ```
//! use keycast_graph::{Network, connectivity, disjoint_paths, min_cut};
//!
//! let links = [("s", "a"), ("s", "b"), ("a", "t"), ("b", "t"), ("t", "spur")];
//! let network = Network::from_links(false, links)?;
//! let (s, t, spur) = (network.find("s")?, network.find("t")?, network.find("spur")?);
//!
//! assert_eq!(connectivity(&network, s, t), 2);
//! assert_eq!(disjoint_paths(&network, s, t).len(), 2);
//! assert_eq!(min_cut(&network, s, spur).nodes(), [t]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Connectivity always means *vertex* connectivity from a source: the number of paths that share
//! no inner node. Each parallel link straight from the source to the target is such a path.
//!
//! Every function is deterministic. One that takes a [`NodeId`] panics if the network has no such
//! node, as indexing a slice does; check ids from outside with [`Network::contains`].
//!
//! # Features
//!
//! Both are on by default.
//!
//! - `read`: the `read` module, for tables, spreadsheets and the common formats of graphs.
//! - `serde`: `Serialize` and `Deserialize` for [`Network`], [`NodeId`] and [`RateUnit`].

mod builder;
mod connectivity;
mod fan;
pub mod flow;
pub mod generate;
pub mod limits;
mod names;
mod network;
mod order;
mod orient;
mod paths;
mod random;
#[cfg(feature = "read")]
pub mod read;
mod reduction;
mod spelling;
mod split;
#[cfg(feature = "serde")]
mod stored;
mod unit;

pub use builder::{BuildError, NetworkBuilder};
pub use connectivity::connectivities;
pub use names::{UnknownNode, did_you_mean};
pub use network::{Network, NodeId, Trunk};
pub use order::{Cycle, distances, topological_order};
pub use orient::orientations;
pub use paths::{Cut, connectivity, disjoint_paths, min_cut};
/// The version of petgraph that [`Network::to_petgraph`] and [`SplitGraph`] use.
pub use petgraph;
pub use reduction::{Classification, classify, reduce};
pub use split::SplitGraph;
pub use unit::{RateUnit, UnknownUnit};

#[cfg(all(doctest, feature = "read"))]
#[doc = include_str!("../README.md")]
struct Readme;
