//! The one-time MAC.

use keycast_gf::{Field, Gf128};
use keycast_hash::{OneTimeKey, tag};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

fn random<const N: usize>(seed: u64) -> [u8; N] {
    let mut bytes = [0; N];
    ChaCha8Rng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

fn key() -> OneTimeKey {
    OneTimeKey::from_bytes(&random(1))
}

/// The message, filled with zeros to whole symbols.
fn symbols(message: &[u8]) -> Vec<Gf128> {
    let mut symbols = vec![Gf128::ZERO; message.len().div_ceil(16)];
    Gf128::as_bytes_mut(&mut symbols)[..message.len()].copy_from_slice(message);
    symbols
}

#[test]
fn the_mac_is_as_documented_wherever_the_message_is_cut() {
    let (bytes, halves) = (random::<5000>(2), symbols(&random::<32>(1)));
    for len in (0..52).chain([4096, 4999]) {
        let message = &bytes[..len];
        let length = symbols(&(len as u128).to_le_bytes());
        let expected = tag(&[length, symbols(message)].concat(), halves[0]) + halves[1];
        for first in 0..=len.min(35) {
            for second in (first..=len.min(52)).chain([len]) {
                let parts = [
                    &message[..first],
                    &message[first..second],
                    &message[second..],
                ];
                assert_eq!(key().sign(&parts), expected.to_bytes());
            }
        }
        assert!(key().verify(&[message], &expected.to_bytes()));
    }
    assert_eq!(key().sign(&[]), halves[1].to_bytes());
}

#[test]
fn any_flipped_bit_is_rejected() {
    // The key, the MAC and the message, end to end.
    let mut all = random::<{ 32 + 16 + 37 }>(3);
    let key = |all: &[u8]| OneTimeKey::from_bytes(all.first_chunk().unwrap());
    let accepted = |all: &[u8]| key(all).verify(&[&all[48..]], all[32..].first_chunk().unwrap());
    let mac = key(&all).sign(&[&all[48..]]);
    all[32..48].copy_from_slice(&mac);
    assert!(accepted(&all));
    for bit in 0..8 * all.len() {
        let mut altered = all;
        altered[bit / 8] ^= 1 << (bit % 8);
        assert!(!accepted(&altered), "bit {bit}");
    }
}

#[test]
fn trailing_zeros_are_rejected_although_a_plain_tag_misses_them() {
    let (mac, point) = (key().sign(&[b"pay 1"]), Gf128::from_bytes(random(4)));
    for zeros in 1..40 {
        let longer = [&b"pay 1"[..], &vec![0; zeros]].concat();
        assert_eq!(
            tag(&symbols(&longer), point),
            tag(&symbols(b"pay 1"), point)
        );
        assert!(!key().verify(&[&longer], &mac));
    }
}

#[test]
fn debug_hides_the_key_and_the_bound_counts_the_length_block() {
    assert_eq!(format!("{:?}", key()), "OneTimeKey { .. }");
    assert_eq!(OneTimeKey::forgery_bound(33), 4.0 * 2f64.powi(-128));
}
