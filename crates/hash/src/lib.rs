//! Polynomial hashes and one-time MACs whose forgery bounds rest on no computational assumption.
//!
//! ```
//! use keycast_hash::OneTimeKey;
//!
//! // In real use: 32 uniform bytes that both ends share and never use again.
//! let shared = *b"0123456789abcdefghijklmnopqrstuv";
//!
//! let mac = OneTimeKey::from_bytes(&shared).sign(&[b"header", b"payload"]);
//! assert!(OneTimeKey::from_bytes(&shared).verify(&[b"headerpayload"], &mac));
//! assert!(OneTimeKey::forgery_bound(1 << 20) < 1e-33);
//! ```
//!
//! | hash | the forger may see | the forger may change |
//! |---|---|---|
//! | [`tag`] | the message | the message, but not its length |
//! | [`padded`] | the message and the hash | those two, and the point and pad by offsets of its choice |
//! | [`OneTimeKey`] | the message and the MAC | both, and the length |
//!
//! Every bound needs a uniform key that the forger does not know, used for one message.

mod mac;
mod polynomial;

pub use keycast_gf as gf;
pub use mac::OneTimeKey;
pub use polynomial::{padded, padded_forgery_bound, tag, tag_forgery_bound};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
