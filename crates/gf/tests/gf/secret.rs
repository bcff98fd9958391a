//! What can be seen of a `Secret` from safe code.

use keycast_gf::{Field, Gf128, Gf256, Secret, reuse_memory};
use zeroize::Zeroize;

#[test]
fn debug_shows_only_the_length() {
    let symbols = [Gf256::from(199); 3];
    assert!(format!("{symbols:#?}").contains("199"));
    let secret = Secret::from_slice(&symbols);
    assert_eq!(format!("{secret:#?}"), "Secret(3 symbols)");
}

#[test]
fn truncating_keeps_the_front_and_never_grows() {
    let mut secret = Secret::zeroed(4);
    secret[1] = Gf128::ONE;
    for len in [2, 9] {
        secret.truncate(len);
        assert_eq!(*secret, [Gf128::ZERO, Gf128::ONE]);
    }
}

#[test]
fn wiping_zeroes_every_symbol_and_leaves_clones() {
    let mut secret = Secret::from_slice(&[Gf128::ONE; 100]);
    let copy = secret.clone();
    secret.zeroize();
    assert_eq!(*secret, [Gf128::ZERO; 100]);
    assert_eq!(*copy, [Gf128::ONE; 100]);
}

#[test]
fn reused_memory_holds_only_zeros() {
    reuse_memory(|| {
        for kept in [0, 10, 5000] {
            let mut old = Secret::from_slice(&[Gf128::ONE; 5000]);
            let address = old.as_ptr();
            old.truncate(kept);
            drop(old);
            let (other_field, new) = (Secret::<Gf256>::zeroed(5000), Secret::<Gf128>::zeroed(5000));
            assert!(new.as_ptr() == address && new[..] == [Gf128::ZERO; 5000]);
            assert!(other_field[..] == [Gf256::ZERO; 5000]);
        }
    });
}
