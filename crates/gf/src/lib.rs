//! Finite fields with constant-time bulk kernels.
//!
//! ```
//! use keycast_gf::{Field, Gf128, Secret, Symbol};
//!
//! let left = Gf128::from_byte_slice(b"thirty-two bytes are two symbols")?;
//! let right = [Gf128::ONE; 2];
//! let weight = Gf128::point(7).unwrap();
//!
//! // sum = 1 · left + weight · right
//! let mut sum = Secret::zeroed(2);
//! Gf128::mat_mul(&[Gf128::ONE, weight], &[left, &right], &mut [&mut sum]);
//! assert_eq!(sum[1], left[1] + weight);
//! # Ok::<(), keycast_gf::Error>(())
//! ```
//!
//! Every field is an [`ff::Field`] and a [`Symbol`], which adds bytes, evaluation points and the
//! kernels. [`Gf128`] and [`Gf256`] run on the best [`Engine`] that the processor has. No engine
//! branches on, or indexes memory by, the contents of a vector. [`Fp`] is for tests and makes no
//! such promise.

mod engine;
mod error;
mod fp;
mod gf128;
mod gf256;
mod ops;
mod reuse;
mod secret;
mod symbol;

pub use engine::Engine;
pub use error::Error;
pub use ff::Field;
pub use fp::Fp;
pub use gf128::Gf128;
pub use gf256::Gf256;
pub use rand_core;
pub use reuse::reuse_memory;
pub use secret::Secret;
pub use symbol::Symbol;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
