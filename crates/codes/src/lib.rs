//! Reed–Solomon codes over long vectors: erasures, errors, secret sharing and extraction.
//!
//! ```
//! use keycast_codes::Code;
//! use keycast_gf::Gf256;
//!
//! // Two vectors become five shares.
//! let code = Code::new(2, 5)?;
//! let message = [b"Reed and ", b"Solomon. "].map(|text| Gf256::from_byte_slice(text));
//! let mut shares = [[Gf256::default(); 9]; 5];
//! code.encode(&message, &mut shares)?;
//!
//! // Share 0 is lost and share 3 is altered.
//! shares[3][4] += Gf256::from(1);
//! let received = [1, 2, 3, 4].map(|index| (index, &shares[index]));
//!
//! let mut decoded = [[Gf256::default(); 9]; 2];
//! assert_eq!(code.correct(&received, &mut decoded)?, [3]);
//! assert_eq!(decoded, message);
//! # Ok::<(), keycast_codes::Error>(())
//! ```
//!
//! A codeword is the values of a polynomial with `k` coefficients at distinct points. Vectors hold
//! one such polynomial per column, and a share is the vector of their values at one point. All of
//! it works in any field that is a [`keycast_gf::Symbol`]. Points and lengths are public. No branch
//! or memory index depends on a vector's contents, beyond where its errors are.
//!
//! | to | use |
//! |---|---|
//! | survive lost and altered shares | [`Code`] |
//! | add parity to data that stays as it is | [`SystematicCode`] |
//! | hide a secret from too few shares | [`Sharing`] |
//! | make uniform vectors from partly known ones | [`Extractor`] |
//! | build a decoder of your own | [`Interpolator`], [`powers`], [`find_errors`] |

mod code;
mod correction;
mod error;
mod extractor;
mod interpolator;
mod locator;
mod received;
mod shape;
mod sharing;
mod systematic;

pub use code::Code;
pub use correction::find_errors;
pub use error::Error;
pub use extractor::Extractor;
pub use interpolator::{Interpolator, powers};
pub use keycast_gf as gf;
pub use sharing::Sharing;
pub use systematic::SystematicCode;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
