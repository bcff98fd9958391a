use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempDir;
use tokio::time::timeout;

use super::*;
use crate::link::Fault;
use crate::link::frame::{Bytes, HEADER_BYTES};
use crate::util::hex;

/// The two ends of a link, "a" and "b", each with a folder of that name.
struct Ends(TempDir);

impl Ends {
    fn new(bytes: u64) -> Self {
        let ends = Self(tempfile::tempdir().unwrap());
        ends.add("a", "b", 1, bytes);
        ends.add("b", "a", 1, bytes);
        ends
    }

    fn file(&self, node: &str, role: Role, number: u64) -> PathBuf {
        fs::create_dir_all(self.0.path().join(node)).unwrap();
        self.0.path().join(node).join(role.file_name(number))
    }

    fn add(&self, from: &str, to: &str, number: u64, bytes: u64) {
        let paths = [
            self.file(from, Role::Send, number),
            self.file(to, Role::Receive, number),
        ];
        Mint::new(None)
            .unwrap()
            .make(
                &[&paths[0], &paths[1]],
                Direction::new(from, to),
                number,
                bytes,
            )
            .unwrap();
    }

    fn try_open(&self, own: &str) -> Result<Supply, Error> {
        let peer = if own == "a" { "b" } else { "a" };
        let pad = Some(self.0.path().join(own));
        let link = config::Link {
            peer: peer.into(),
            address: String::new(),
            cert: PathBuf::new(),
            pad,
            qkd: None,
        };
        Supply::open(&link, own, peer, 0, &Arc::default()).map(Option::unwrap)
    }

    fn open(&self) -> (Supply, Supply) {
        (self.try_open("a").unwrap(), self.try_open("b").unwrap())
    }
}

/// The bodies of the frames of one connection.
async fn seal_all(supply: &Supply, records: &[&[u8]]) -> Vec<Vec<u8>> {
    // As for a receiver that has accepted nothing.
    let mut sealer = Sealer::new(supply, Position::default());
    let mut bodies = Vec::new();
    for record in records {
        bodies.push(sealer.seal(record).await.unwrap()[HEADER_BYTES..].to_vec());
    }
    bodies
}

fn is_rejected(outcome: Result<Bytes, Fault>) -> bool {
    matches!(outcome, Err(Fault::Rejected(_)))
}

fn pad_in(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap().split_off(72)
}

#[tokio::test(flavor = "multi_thread")]
async fn an_altered_frame_is_rejected_and_costs_no_pad() {
    let ends = Ends::new(4096);
    let (a, b) = ends.open();
    let frame = seal_all(&a, &[b"a secret record"]).await.remove(0);
    assert!(!frame.windows(6).any(|window| window == b"secret"));
    // Bytes 4 to 11 name the file, and the receiver waits for a file that it lacks.
    for bit in (0..8 * frame.len()).filter(|bit| !(4..12).contains(&(bit / 8))) {
        let mut altered = frame.clone();
        altered[bit / 8] ^= 1 << (bit % 8);
        assert!(
            is_rejected(Opener::new(&b).open(&altered).await),
            "bit {bit}"
        );
    }
    for length in 0..frame.len() {
        assert!(is_rejected(Opener::new(&b).open(&frame[..length]).await));
    }
    assert_eq!(b.positions().received, Position::default());
    assert_eq!(
        *Opener::new(&b).open(&frame).await.unwrap(),
        b"a secret record"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn replayed_reordered_and_reflected_frames_are_rejected() {
    let ends = Ends::new(4096);
    let (a, b) = ends.open();
    let frames = seal_all(&a, &[b"one", b"two", b"three"]).await;
    assert!(is_rejected(Opener::new(&a).open(&frames[0]).await));
    let mut opener = Opener::new(&b);
    assert!(is_rejected(opener.open(&frames[1]).await));
    assert_eq!(*opener.open(&frames[0]).await.unwrap(), b"one");
    assert!(is_rejected(opener.open(&frames[0]).await));
    assert!(is_rejected(opener.open(&frames[2]).await));
    assert_eq!(*opener.open(&frames[1]).await.unwrap(), b"two");
    drop(opener);
    drop((a, b));
    assert!(is_rejected(
        Opener::new(&ends.open().1).open(&frames[0]).await
    ));
}

#[tokio::test(flavor = "multi_thread")]
async fn after_a_restart_both_ends_skip_forward_and_erase_what_is_behind() {
    let ends = Ends::new(5000);
    let original = pad_in(&ends.file("a", Role::Send, 1));
    seal_all(&ends.open().0, &[b"lost"]).await;
    let (a, b) = ends.open();
    let frames = seal_all(&a, &[b"kept"]).await;
    assert_eq!(*Opener::new(&b).open(&frames[0]).await.unwrap(), b"kept");
    for path in [
        ends.file("a", Role::Send, 1),
        ends.file("b", Role::Receive, 1),
    ] {
        assert_eq!(
            pad_in(&path),
            [&[0; 4096 + 36], &original[4096 + 36..]].concat()
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reconnection_that_lost_nothing_skips_nothing() {
    let ends = Ends::new(200);
    let (a, b) = ends.open();
    for _ in 0..2 {
        let frame = Sealer::new(&a, b.positions().received)
            .seal(b"kept")
            .await
            .unwrap();
        Opener::new(&b).open(&frame[HEADER_BYTES..]).await.unwrap();
    }
    assert_eq!(b.positions().received.offset, 72);
}

#[tokio::test(flavor = "multi_thread")]
async fn pad_learnt_from_a_frame_that_was_held_back_forges_nothing() {
    let ends = Ends::new(10_000);
    let original = pad_in(&ends.file("a", Role::Send, 1));
    let (a, b) = ends.open();
    // The record is all zeros, so its ciphertext is its pad.
    let held = seal_all(&a, &[&[0; 9000]]).await.remove(0);
    let learnt = &held[4 + 16..];
    let accepts = async |offset: u64, pad: &[u8]| {
        let locator = [1, offset].map(u64::to_be_bytes).concat();
        let frame = seal::seal(a.sending, 0, &locator, &pad[..38], b"forged").unwrap();
        Opener::new(&b).open(&frame[HEADER_BYTES..]).await.is_ok()
    };
    assert_eq!(learnt[..100], original[32..132]);
    for offset in [32, 100, 4096, 4128] {
        for from in [offset - 32, offset.max(64) - 64] {
            assert!(!accepts(offset as u64, &learnt[from..]).await, "{offset}");
        }
    }
    // All that the forger lacked is a landing's key.
    assert!(accepts(4096, &[&original[4096..4128], &learnt[4064..]].concat()).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn generated_pad_still_counts_as_such_when_it_is_used_up() {
    let ends = Ends::new(64);
    seal_all(&ends.open().0, &[&[1; 32]]).await;
    let pad = &ends.open().0.metrics.send_pad;
    assert_eq!((pad.left.get(), pad.generated.get()), (0, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn lost_openings_cannot_drain_a_pad() {
    let ends = Ends::new(1 << 20);
    let (a, _) = ends.open();
    // The first loses nothing, and each of the others skips to a landing.
    for _ in 0..=DEAR_OPENINGS.0 {
        seal_all(&a, &[b"resume"]).await;
    }
    let sent = a.positions().sent;
    assert_eq!(sent.offset / 4096, DEAR_OPENINGS.0 as u64);
    let one_more = timeout(Duration::from_millis(300), seal_all(&a, &[b"resume"]));
    assert!(one_more.await.is_err());
    assert_eq!(a.positions().sent, sent);
    // A neighbour that has missed nothing does not wait.
    Sealer::new(&a, sent).seal(b"resume").await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_frame_that_names_an_unknown_file_pauses_only_its_own_connection() {
    let ends = Ends::new(4096);
    let (a, b) = ends.open();
    let mut frame = seal_all(&a, &[b"record"]).await.remove(0);
    frame[11] = 9;
    let mut opener = Opener::new(&b);
    assert!(
        timeout(Duration::from_millis(50), opener.open(&frame))
            .await
            .is_err()
    );
    assert_eq!(b.metrics.receive_pad.paused.get(), 1);
    drop(opener);
    assert_eq!(b.metrics.receive_pad.paused.get(), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_out_of_pad_pauses_until_more_is_added() {
    let ends = Ends::new(64);
    let (a, b) = ends.open();
    let refill = async {
        while a.metrics.send_pad.paused.get() == 0 {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        ends.add("a", "b", 2, 1000);
        tokio::join!(a.maintain(), b.maintain())
    };
    let record = tokio::select! {
        record = async { Opener::new(&b).open(&seal_all(&a, &[&[9; 100]]).await[0]).await } => record,
        _ = refill => unreachable!(),
    };
    assert_eq!(*record.unwrap(), [9; 100]);
    assert_eq!(
        (
            a.metrics.send_pad.paused.get(),
            a.metrics.send_pad.left.get()
        ),
        (0, 868)
    );
    assert!(pad_in(&ends.file("a", Role::Send, 1)).is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn damaged_pad_is_noticed_at_either_end() {
    let ends = Ends::new(400);
    let edit = |path: PathBuf, change: fn(&mut Vec<u8>)| {
        let mut file = fs::read(&path).unwrap();
        change(&mut file);
        fs::write(path, file).unwrap();
    };
    edit(ends.file("b", Role::Receive, 1), |file| file[72 + 33] ^= 1);
    edit(ends.file("b", Role::Send, 1), |file| {
        file[72 + 32..].fill(0)
    });
    let (a, b) = ends.open();
    assert!(is_rejected(
        Opener::new(&b)
            .open(&seal_all(&a, &[b"record"]).await[0])
            .await
    ));
    assert!(
        Sealer::new(&b, Position::default())
            .seal(&[1; 64])
            .await
            .unwrap_err()
            .to_string()
            .contains("zeros")
    );
    drop((a, b));

    let refusal = |node| ends.try_open(node).err().unwrap().to_string();
    edit(ends.file("a", Role::Send, 1), |file| file[55] = 0);
    assert!(refusal("a").contains("damaged"));
    fs::copy(
        ends.file("b", Role::Receive, 1),
        ends.file("b", Role::Send, 1),
    )
    .unwrap();
    assert!(refusal("b").contains("another link or direction"));
}

#[tokio::test(flavor = "multi_thread")]
async fn version_1_pad_gives_the_version_1_frame() {
    let ends = Ends(tempfile::tempdir().unwrap());
    for path in [
        ends.file("a", Role::Send, 1),
        ends.file("b", Role::Receive, 1),
    ] {
        fs::write(path, include_bytes!("../../tests/fixtures/v1/a-to-b.pad")).unwrap();
    }
    let (a, b) = ends.open();
    let frame = Sealer::new(&a, Position::default())
        .seal(b"\x01")
        .await
        .unwrap();
    assert_eq!(
        hex(&frame),
        "01030000002500000010000000000000000100000000000000002043d533471da77c6065c566602a5d6d02"
    );
    assert_eq!(
        *Opener::new(&b).open(&frame[HEADER_BYTES..]).await.unwrap(),
        [1]
    );
}

#[test]
fn the_draft_of_an_interrupted_copy_is_removed_and_nothing_else() {
    struct Killed<'a>(&'a Path);
    impl std::io::Read for Killed<'_> {
        // Keeps the draft, as a process that dies now would.
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            let draft = fs::read_dir(self.0)?.next().unwrap()?.path();
            fs::hard_link(&draft, draft.with_extension("kept"))?;
            Ok(0)
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let (folder, header) = (folder.path(), |number| {
        file::Header::new(Direction::new("a", "b"), number, 100, true)
    });
    let target = folder.join("send-7.pad");
    file::write(&[&target], header(7), &mut Killed(folder), folder).unwrap_err();
    for (number, left) in [(8, 1), (7, 0)] {
        file::remove_drafts(folder, header(number)).unwrap();
        assert_eq!(fs::read_dir(folder).unwrap().count(), left);
    }
}
