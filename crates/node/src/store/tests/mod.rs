mod erasure;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use tempfile::TempDir;
use uuid::Uuid;

use super::*;
use crate::error::DaemonError;
use crate::util::{digest, hex};

const BATCH_BYTES: usize = CELL_BYTES * (1 + 3 * 40);
const START: u64 = 1_000_000;

fn shape(own: usize) -> Shape {
    let groups = [(0, Layout::new(BATCH_BYTES, 3, own).unwrap())].into();
    Shape {
        owner: [own as u8; 32],
        groups,
        interval_ms: 100,
        max_batches: 10,
        lifetime_ms: 60_000,
    }
}

fn contents(number: u64) -> Vec<u8> {
    let cells = 0..(BATCH_BYTES / CELL_BYTES) as u64;
    cells
        .flat_map(|cell| digest::<32>(&[&number.to_be_bytes(), &cell.to_be_bytes()]))
        .collect()
}

struct Member {
    store: Store,
    own: usize,
    folder: TempDir,
}

impl Member {
    fn with_batches(own: usize, steps: impl IntoIterator<Item = u64>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut member = Self {
            store: Store::open(folder.path(), shape(own), START).unwrap(),
            own,
            folder,
        };
        steps
            .into_iter()
            .for_each(|step| assert!(member.insert(step)));
        member
    }

    fn insert(&mut self, step: u64) -> bool {
        let number = START + 100 * step;
        self.store
            .call(|store| store.insert(0, number, &contents(number), true, number))
            .unwrap()
    }

    fn issue(&mut self, slaves: &[usize], count: usize, bytes: usize) -> Result<Vec<Key>, Refusal> {
        let audience = Audience::new(3, self.own, slaves).unwrap();
        self.store
            .call(|store| store.issue(0, audience, count, bytes))
    }

    fn fetch(&mut self, master: usize, ids: &[Uuid]) -> Result<Vec<Vec<u8>>, Refusal> {
        let keys = self.store.call(|store| store.fetch(&[(0, master)], ids))?;
        Ok(keys.iter().map(|key| key.bytes.to_vec()).collect())
    }

    fn stock(&self) -> u64 {
        self.store.stock(0, 32).unwrap()
    }

    /// Closes the store, lets `meddle` at its database file, and opens it again.
    fn reopen(self, meddle: impl FnOnce(&Path)) -> Result<Self, DaemonError> {
        let Self { store, own, folder } = self;
        drop(store);
        meddle(&folder.path().join("keys.db"));
        Ok(Self {
            store: Store::open(folder.path(), shape(own), START + 5000)?,
            own,
            folder,
        })
    }
}

#[test]
fn members_issue_different_keys_and_each_key_once() {
    let mut members = [0, 1, 2].map(|own| Member::with_batches(own, 0..3));
    let mut seen = BTreeSet::new();
    for master in 0..3 {
        let slave = (master + 1) % 3;
        assert_eq!(
            members[master].issue(&[slave], 81, 32).err(),
            Some(Refusal::Short)
        );
        for key in members[master].issue(&[slave], 80, 32).unwrap() {
            assert!(seen.insert(key.bytes.to_vec()));
            assert_eq!(
                members[(master + 2) % 3].fetch(master, &[key.id]),
                Err(Refusal::Forbidden)
            );
            assert_eq!(
                members[slave].fetch((master + 2) % 3, &[key.id]),
                Err(Refusal::NotFound)
            );
            assert_eq!(
                members[slave].fetch(master, &[key.id, key.id]),
                Err(Refusal::NotFound)
            );
            assert_eq!(
                members[slave].fetch(master, &[key.id]).unwrap(),
                [key.bytes.to_vec()]
            );
            assert_eq!(
                members[slave].fetch(master, &[key.id]),
                Err(Refusal::NotFound)
            );
        }
        assert_eq!(members[master].stock(), 0);
    }
}

#[test]
fn keys_of_any_size_agree() {
    let [mut master, mut slave] = [0, 1].map(|own| Member::with_batches(own, 0..4));
    for bytes in [1, 16, 33, 1024, 100, 32] {
        let key = master.issue(&[1, 2], 1, bytes).unwrap().remove(0);
        assert_eq!(key.bytes.len(), bytes);
        assert_eq!(slave.fetch(0, &[key.id]).unwrap(), [key.bytes.to_vec()]);
    }
}

#[test]
fn a_batch_is_issued_once_the_next_has_come_in_any_order() {
    let mut member = Member::with_batches(0, [0, 2]);
    assert_eq!(member.stock(), 0);
    member.insert(1);
    assert_eq!(member.stock(), 80);
    let id = member.issue(&[1], 1, 32).unwrap()[0].id;
    assert_eq!(
        Member::with_batches(1, [0]).fetch(0, &[id]),
        Err(Refusal::Pending)
    );
}

#[test]
fn nothing_is_issued_again_after_a_restart_a_redelivery_or_a_wipe() {
    let mut member = Member::with_batches(0, 0..2);
    member.issue(&[1], 40, 32).unwrap();
    let mut member = member.reopen(|_| {}).unwrap();
    assert!(!member.insert(0) && !member.insert(1));
    assert_eq!(member.stock(), 0);

    let wipe = |path: &Path| {
        fs::remove_file(path).unwrap();
        fs::remove_file(path.with_extension("commits")).unwrap();
    };
    let mut member = member.reopen(wipe).unwrap();
    assert!([0, 1, 2].into_iter().all(|step| member.insert(step)));
    assert_eq!(member.stock(), 0);
    assert!(member.insert(50) && member.insert(51));
    assert_eq!(member.stock(), 40);
}

#[test]
fn old_batches_leave_for_good_and_are_not_issued_just_before() {
    let mut member = Member::with_batches(0, 0..15);
    assert_eq!(member.stock(), 9 * 40);
    assert!(!member.insert(2));
    for (now_ms, stock, batches) in [
        (START + 1500, 8 * 40, 10),
        (START + 56_000, 0, 10),
        (START + 62_000, 0, 0),
    ] {
        member.store.call(|store| store.sweep(now_ms)).unwrap();
        assert_eq!(
            (member.stock(), member.store.shelves[&0].batches.len()),
            (stock, batches)
        );
    }
    assert!(!member.reopen(|_| {}).unwrap().insert(14));
}

fn position(file: &[u8], key: &[u8]) -> Option<usize> {
    file.windows(key.len()).position(|window| window == key)
}

#[test]
fn a_flipped_bit_gives_an_error_and_no_wrong_key() {
    let flip = |path: &Path| {
        let mut file = fs::read(path).unwrap();
        let place = position(&file, &contents(START)[33 * 32..34 * 32]).unwrap();
        file[place] ^= 1;
        fs::write(path, file).unwrap();
    };
    let mut member = Member::with_batches(0, 0..2).reopen(flip).unwrap();
    assert!(matches!(
        member.issue(&[1], 1, 32),
        Err(Refusal::Damaged(_))
    ));
    assert_eq!(
        *member.issue(&[1], 1, 32).unwrap()[0].bytes,
        contents(START)[32..64]
    );
}

#[test]
fn a_store_that_is_old_broken_or_not_ours_is_refused() {
    let mut old = Vec::new();
    let mut member = Member::with_batches(0, 0..2)
        .reopen(|path| old = fs::read(path).unwrap())
        .unwrap();
    member.issue(&[1], 1, 32).unwrap();
    let refusal = |member: Member, file: &[u8]| {
        member
            .reopen(|path| fs::write(path, file).unwrap())
            .err()
            .unwrap()
            .to_string()
    };
    assert!(refusal(member, &old).contains("old copy"));
    assert!(refusal(Member::with_batches(0, 0..1), &[]).contains("missing or empty"));
    assert!(refusal(Member::with_batches(1, []), &old).contains("another node"));
    assert!(refusal(Member::with_batches(0, []), &old[..old.len() / 2]).contains("damaged"));
    assert!(refusal(Member::with_batches(0, []), &[7; 9000]).contains("damaged"));
    old[63] = 2;
    assert!(refusal(Member::with_batches(0, []), &old).contains("has format 2"));
}

#[test]
fn a_full_disk_stores_nothing_and_harms_nothing() {
    let mut member = Member::with_batches(0, 0..2);
    let limit = |member: &Member, pages: u32| {
        member
            .store
            .db
            .sql
            .pragma_update(None, "max_page_count", pages)
            .unwrap()
    };
    limit(&member, 1);
    let mut insert = |step: u64| {
        member
            .store
            .call(|store| store.insert(0, START + 100 * step, &contents(step), true, START))
    };
    let (step, refusal) = (2..9)
        .find_map(|step| Some((step, insert(step).err()?)))
        .unwrap();
    assert!(refusal.to_string().contains("full"));
    assert_eq!(member.stock(), 40 * (step - 1));
    limit(&member, 1000);
    assert!(member.insert(step));
}

#[test]
fn version_1_opens_and_gives_the_same_ids() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("keys.db"),
        include_bytes!("../../../tests/fixtures/v1/keys.db"),
    )
    .unwrap();
    fs::write(
        folder.path().join("keys.commits"),
        include_bytes!("../../../tests/fixtures/v1/keys.commits"),
    )
    .unwrap();
    let mut member = Member {
        store: Store::open(folder.path(), shape(0), START).unwrap(),
        own: 0,
        folder,
    };
    assert_eq!(member.stock(), 39);
    let key = member.issue(&[2], 1, 16).unwrap().remove(0);
    assert_eq!(hex(&key.bytes), hex(&contents(START)[34 * 32..][..16]));
    assert_eq!(key.id.to_string(), "000001e8-4800-8044-81e0-00026fa0e14e");
}
