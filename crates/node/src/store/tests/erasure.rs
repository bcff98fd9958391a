//! What is left in the store's files of keys that it has delivered.

use std::collections::HashSet;

use super::*;

/// How many of these cells are anywhere in the file.
fn count_in(path: &Path, cells: &HashSet<Vec<u8>>) -> usize {
    let file = fs::read(path).unwrap();
    let found = file
        .windows(CELL_BYTES)
        .filter(|&window| cells.contains(window));
    found.collect::<HashSet<_>>().len()
}

fn cells_of(keys: &[Key]) -> impl Iterator<Item = Vec<u8>> {
    keys.iter()
        .flat_map(|key| key.bytes.chunks(CELL_BYTES).map(<[u8]>::to_vec))
}

#[test]
fn the_log_is_overwritten_before_its_blocks_are_given_back() {
    let mut member = Member::with_batches(0, 0..2);
    let delivered = cells_of(&member.issue(&[1], 5, 32).unwrap()).collect();
    let (database, sql) = (&member.store.db.path, &member.store.db.sql);
    let log = log::path_of(database);
    // This is what truncating the log would leave on the disk.
    sql.execute_batch("PRAGMA wal_checkpoint(RESTART)").unwrap();
    assert_eq!(count_in(&log, &delivered), 5);

    let length = fs::read(&log).unwrap().len();
    log::overwrite(sql, database).unwrap();
    assert!(fs::read(&log).unwrap() == vec![0; length]);
    member.store.db.erase_log().unwrap();
    assert_eq!(fs::read(&log).unwrap().len(), 0);
    assert_eq!(count_in(database, &delivered), 0);
    assert_eq!(
        count_in(database, &[contents(START)[32..64].to_vec()].into()),
        1
    );
}

#[test]
fn a_crash_while_the_log_is_overwritten_loses_no_commit() {
    let mut member = Member::with_batches(0, 0..3);
    member.issue(&[1], 5, 32).unwrap();
    let database = member.store.db.path.clone();
    let whole = fs::read(log::path_of(&database)).unwrap();
    let mut reopen_with_zeros = |range: std::ops::Range<usize>| {
        let copy = tempfile::tempdir().unwrap();
        log::overwrite(&member.store.db.sql, &database).unwrap();
        for name in ["keys.db", "keys.commits"] {
            fs::copy(database.with_file_name(name), copy.path().join(name)).unwrap();
        }
        let mut log = whole.clone();
        log[range].fill(0);
        fs::write(copy.path().join("keys.db-wal"), log).unwrap();
        // A store whose log was zeroed and not truncated also goes on working.
        member.store.call(|store| store.stock(0, 32)).unwrap();
        Store::open(copy.path(), shape(0), START).map(|store| store.stock(0, 32).unwrap())
    };
    for end in [0, 32, whole.len() / 2, whole.len()] {
        assert_eq!(reopen_with_zeros(0..end).unwrap(), 75);
    }
    // The other order would bring old pages back.
    assert!(reopen_with_zeros(whole.len() / 2..whole.len()).is_err());
    assert!(member.insert(3));
    assert_eq!(member.reopen(|_| {}).unwrap().stock(), 115);
}

/// Two members issue and fetch in no order. Tells how many delivered cells their databases still
/// hold, and how many were delivered. The control turns SQLite's secure delete off.
fn left_after_much_use(batch_cells: u64, is_control: bool) -> (usize, usize) {
    let mut members = [0, 1].map(|own| {
        let folder = tempfile::tempdir().unwrap();
        let layout = Layout::new(batch_cells as usize * CELL_BYTES, 2, own).unwrap();
        let shape = Shape {
            groups: [(0, layout)].into(),
            max_batches: 300,
            ..shape(own)
        };
        let store = Store::open(folder.path(), shape, START).unwrap();
        store
            .db
            .sql
            .pragma_update(None, "synchronous", "OFF")
            .unwrap();
        if is_control {
            store
                .db
                .sql
                .pragma_update(None, "secure_delete", "OFF")
                .unwrap();
        }
        (store, HashSet::new(), folder)
    });
    let mut unfetched = Vec::new();
    for step in 0..400 {
        let number = START + 100 * step;
        let cells = (0..batch_cells).map(|cell| [number, cell].map(u64::to_be_bytes));
        let batch = Vec::from_iter(cells.flat_map(|name| digest::<32>(&[name.as_flattened()])));
        for (master, (store, delivered, _)) in members.iter_mut().enumerate() {
            store
                .call(|store| store.insert(0, number, &batch, true, number))
                .unwrap();
            let audience = Audience::new(2, master, &[1 - master]).unwrap();
            let (count, bytes) = (
                1 + batch[master] as usize % (batch_cells as usize / 2),
                32 << (batch[2] % 2),
            );
            if let Ok(keys) = store.call(|store| store.issue(0, audience, count, bytes)) {
                delivered.extend(cells_of(&keys));
                unfetched.extend(
                    keys.chunks(16)
                        .map(|keys| (master, Vec::from_iter(keys.iter().map(|key| key.id)))),
                );
            }
        }
        while unfetched.len() > 100 {
            let (master, ids) = unfetched.swap_remove(batch[unfetched.len()] as usize % 100);
            let (store, delivered, _) = &mut members[1 - master];
            if let Ok(keys) = store.call(|store| store.fetch(&[(0, master)], &ids)) {
                delivered.extend(cells_of(&keys));
            }
        }
    }
    members
        .iter()
        .fold((0, 0), |(left, all), (store, delivered, _)| {
            store.db.erase_log().unwrap();
            (
                left + count_in(&store.db.path, delivered),
                all + delivered.len(),
            )
        })
}

/// SQLite moves rows between pages as others come, shrink and go, and must leave no copy behind.
#[test]
fn no_delivered_key_is_left_in_a_database_that_has_seen_much_use() {
    for batch_cells in [50, 128] {
        let (left, delivered) = left_after_much_use(batch_cells, false);
        assert!(left == 0 && delivered > 20_000, "{left} of {delivered}");
    }
    assert!(left_after_much_use(50, true).0 > 0);
}
