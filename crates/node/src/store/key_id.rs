//! Key IDs. Members never confer, so an ID itself says where its key lies and who may have it.
//!
//! It is a version 8 UUID with a short tag, so that an application cannot make up the ID of a key
//! that was not issued to it. The tag's key is a cell that belongs to no key: an ID reveals nothing
//! about key bytes, however much can be computed.

use std::ops::Range;

use aws_lc_rs::hmac;
use subtle::ConstantTimeEq;
use uuid::Uuid;

use super::layout::cells_for;

const EVERYONE: u32 = (1 << 21) - 1;

/// The members, other than its issuer, to whom a key was issued.
///
/// Sets are numbered by size and then in colexicographic order, so that 21 bits name any set in a
/// group of up to 21, the small sets in a larger one, and always the whole group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Audience(u32);

impl Audience {
    /// `None` if the set has no number. `slaves` are distinct places in the group, not the master's.
    pub(crate) fn new(members: usize, master: usize, slaves: &[usize]) -> Option<Self> {
        let others = members - 1;
        if slaves.len() == others {
            return Some(Self(EVERYONE));
        }
        let mut places: Vec<_> = slaves.iter().map(|&slave| place(slave, master)).collect();
        places.sort_unstable();
        let smaller_sets = (0..places.len()).map(|size| choose(others, size));
        let earlier_sets = places
            .iter()
            .zip(1..)
            .map(|(&place, size)| choose(place, size));
        let number = smaller_sets.chain(earlier_sets).sum::<u64>();
        (number < EVERYONE.into()).then_some(Self(number as u32))
    }

    pub(super) fn includes(self, members: usize, master: usize, member: usize) -> bool {
        if self.0 == EVERYONE {
            return true;
        }
        let others = members - 1;
        let (mut number, mut size) = (u64::from(self.0), 0);
        while size < others && number >= choose(others, size) {
            number -= choose(others, size);
            size += 1;
        }
        for candidate in (0..others).rev() {
            if size > 0 && choose(candidate, size) <= number {
                if candidate == place(member, master) {
                    return true;
                }
                number -= choose(candidate, size);
                size -= 1;
            }
        }
        false
    }
}

/// A member's place once the master is left out.
fn place(member: usize, master: usize) -> usize {
    member - usize::from(member > master)
}

/// The binomial coefficient, or `EVERYONE` if that is less.
fn choose(n: usize, k: usize) -> u64 {
    let Some(rest) = n.checked_sub(k) else {
        return 0;
    };
    let mut value = 1;
    for step in 0..k.min(rest) {
        value = value * (n - step) as u64 / (step as u64 + 1);
        if value >= EVERYONE.into() {
            return EVERYONE.into();
        }
    }
    value
}

/// What an ID says, which is true only if [`Claim::is_signed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Claim {
    pub(super) batch: u64,
    pub(super) cell: usize,
    pub(super) bytes: usize,
    pub(super) audience: Audience,
}

impl Claim {
    pub(super) fn read(id: Uuid) -> Option<Self> {
        let id = id.as_u128();
        let bits = (id >> 80) << 74 | (id >> 64 & 0xfff) << 62 | id & mask(62);
        (id >> 76 & 0xf == 8).then_some(Self {
            batch: (bits >> 79) as u64,
            cell: (bits >> 63 & mask(16)) as usize,
            bytes: (bits >> 53 & mask(10)) as usize + 1,
            audience: Audience((bits >> 32 & mask(21)) as u32),
        })
    }

    pub(super) fn sign(&self, id_key: &[u8]) -> Uuid {
        let claim = u128::from(self.batch) << 47
            | (self.cell as u128) << 31
            | (self.bytes as u128 - 1) << 21
            | u128::from(self.audience.0);
        let tag = hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA256, id_key),
            &claim.to_be_bytes(),
        );
        let bits = tag.as_ref()[..4]
            .iter()
            .fold(claim, |bits, &byte| bits << 8 | u128::from(byte));
        Uuid::from_u128(
            (bits >> 74) << 80 | 8 << 76 | (bits >> 62 & 0xfff) << 64 | 2 << 62 | bits & mask(62),
        )
    }

    pub(super) fn is_signed(&self, id: Uuid, id_key: &[u8]) -> bool {
        self.sign(id_key).as_bytes().ct_eq(id.as_bytes()).into()
    }

    pub(super) fn cells(&self) -> Range<usize> {
        self.cell..self.cell + cells_for(self.bytes)
    }
}

const fn mask(bits: u32) -> u128 {
    (1 << bits) - 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proto::wire::BATCH_LIMIT;

    #[test]
    fn every_set_in_a_small_group_is_named_exactly() {
        for master in 0..7 {
            for set in (1..128_usize).filter(|set| set >> master & 1 == 0) {
                let slaves: Vec<_> = (0..7).filter(|member| set >> member & 1 == 1).collect();
                let audience = Audience::new(7, master, &slaves).unwrap();
                let named = (0..7).filter(|&m| m != master && audience.includes(7, master, m));
                assert_eq!(named.collect::<Vec<_>>(), slaves);
            }
        }
    }

    #[test]
    fn a_large_group_has_numbers_for_small_sets_and_for_itself() {
        let first = |count| (1..=count).collect::<Vec<_>>();
        assert!(Audience::new(21, 0, &(2..21).collect::<Vec<_>>()).is_some());
        assert!(
            Audience::new(30, 0, &[24, 25, 26, 27, 28, 29])
                .unwrap()
                .includes(30, 0, 29)
        );
        assert_eq!(Audience::new(30, 0, &first(15)), None);
        assert_eq!(Audience::new(30, 0, &first(29)), Some(Audience(EVERYONE)));
    }

    #[test]
    fn any_changed_bit_spoils_an_id() {
        let claim = Claim {
            batch: BATCH_LIMIT - 2,
            cell: 65_000,
            bytes: 1024,
            audience: Audience(5),
        };
        let id = claim.sign(&[7; 32]);
        assert_eq!(Claim::read(id), Some(claim));
        assert!(claim.is_signed(id, &[7; 32]) && !claim.is_signed(id, &[8; 32]));
        for bit in 0..128 {
            let changed = Uuid::from_u128(id.as_u128() ^ 1 << bit);
            assert!(!Claim::read(changed).is_some_and(|claim| claim.is_signed(changed, &[7; 32])));
        }
    }
}
