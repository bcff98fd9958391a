//! A one-time MAC for byte strings, after Wegman and Carter.
//!
//! It assumes a uniform key, used for one message and one attempt to verify. Lengths are public.

use core::fmt;

use keycast_gf::{Field, Gf128, Symbol};
use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::polynomial::{power, root_probability};

const BLOCK: usize = Gf128::BYTES;

/// The key that authenticates one message. It cannot be cloned, and using it consumes and wipes it.
///
/// The key is a point `r` and then a pad `s` in [`Gf128`]. The message, filled with zeros to whole
/// symbols `m₀, m₁, …`, has the MAC `s + length · r + m₀ · r² + m₁ · r³ + …`, where `length` is its
/// number of bytes as a little-endian symbol.
///
/// Two MACs under one key give the key away, so the compiler refuses:
///
/// ```compile_fail,E0382
/// let key = keycast_hash::OneTimeKey::from_bytes(&[7; 32]);
/// key.sign(&[b"one"]);
/// key.sign(&[b"two"]);
/// ```
pub struct OneTimeKey {
    point_and_pad: [Gf128; 2],
}

impl OneTimeKey {
    /// The key with these bytes, which must be uniform. The caller wipes its own copy.
    pub fn from_bytes(bytes: &[u8; 32]) -> Self {
        let mut key = Self {
            point_and_pad: [Gf128::ZERO; 2],
        };
        Gf128::as_bytes_mut(&mut key.point_and_pad).copy_from_slice(bytes);
        key
    }

    /// The MAC of the concatenation of `parts`. Where they are cut makes no difference.
    #[must_use]
    pub fn sign(self, parts: &[&[u8]]) -> [u8; 16] {
        self.mac(parts).to_bytes()
    }

    /// Whether `mac` is the MAC of the concatenation of `parts`, in constant time.
    #[must_use]
    pub fn verify(self, parts: &[&[u8]], mac: &[u8; 16]) -> bool {
        self.mac(parts).ct_eq(&Gf128::from_bytes(*mac)).into()
    }

    /// The greatest probability that a forger who has seen one message with its MAC gets another
    /// accepted, when neither is longer than `len` bytes.
    pub fn forgery_bound(len: usize) -> f64 {
        root_probability::<Gf128>(len.div_ceil(BLOCK) as u128 + 1)
    }

    fn mac(&self, parts: &[&[u8]]) -> Gf128 {
        let [point, pad] = &self.point_and_pad;
        // The hash is linear, so each part is hashed where it lies, as if zeros surrounded it.
        let mut sum = Gf128::ZERO;
        let mut length = 0u128;
        for part in parts {
            let offset = (length % BLOCK as u128) as usize;
            sum += hash_part(part, offset, point) * power(*point, length / BLOCK as u128);
            length += part.len() as u128;
        }
        (sum * point + Gf128::from_bytes(length.to_le_bytes())) * point + pad
    }
}

/// The polynomial whose coefficients are `offset` zero bytes, `part`, and zeros to fill.
fn hash_part(part: &[u8], offset: usize, point: &Gf128) -> Gf128 {
    let (head, rest) = part.split_at(part.len().min(BLOCK - offset));
    let (body, tail) = rest.split_at(rest.len() - rest.len() % BLOCK);
    let body = Gf128::from_byte_slice(body).expect("cut to whole symbols");
    let last = symbol_with(tail, 0) * power(*point, body.len() as u128);
    (Gf128::poly_eval(body, *point) + last) * point + symbol_with(head, offset)
}

fn symbol_with(bytes: &[u8], offset: usize) -> Gf128 {
    let mut block = [0; BLOCK];
    block[offset..][..bytes.len()].copy_from_slice(bytes);
    Gf128::from_bytes(block)
}

impl Drop for OneTimeKey {
    fn drop(&mut self) {
        self.point_and_pad.zeroize();
    }
}

impl ZeroizeOnDrop for OneTimeKey {}

impl fmt::Debug for OneTimeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OneTimeKey").finish_non_exhaustive()
    }
}
