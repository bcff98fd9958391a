//! Version 1 of the wire format, written from `docs/wire-and-store.md` and not with the daemon's code.

use std::io::{self, Read, Write};

pub(crate) const HELLO: u8 = 0;
pub(crate) const KEEP_ALIVE: u8 = 1;
pub(crate) const PLAIN: u8 = 2;
pub(crate) const SEALED: u8 = 3;
pub(crate) const CHALLENGE: u8 = 4;
pub(crate) const HEADER_BYTES: usize = 6;

pub(crate) fn frame(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[1, kind], &(body.len() as u32).to_be_bytes()[..], body].concat()
}

/// A frame with one message.
pub(crate) fn message(channel: usize, batch: u64, data: &[u8]) -> Vec<u8> {
    frame(
        PLAIN,
        &[
            &[1],
            &(channel as u32).to_be_bytes()[..],
            &batch.to_be_bytes(),
            data,
        ]
        .concat(),
    )
}

/// The next whole frame that is no keep-alive.
pub(crate) fn read(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    loop {
        let mut frame = vec![0; HEADER_BYTES];
        stream.read_exact(&mut frame)?;
        let length = u32::from_be_bytes(frame[2..].try_into().unwrap());
        frame.resize(HEADER_BYTES + length as usize, 0);
        stream.read_exact(&mut frame[HEADER_BYTES..])?;
        if frame[1] != KEEP_ALIVE {
            return Ok(frame);
        }
    }
}

/// Agrees with whatever the node's hello says.
pub(crate) fn greet(stream: &mut (impl Read + Write)) -> io::Result<()> {
    let mut hello: serde_json::Value = serde_json::from_slice(&read(stream)?[HEADER_BYTES..])?;
    hello["pad_received"] = serde_json::json!({ "file": 0, "offset": 0 });
    stream.write_all(&frame(HELLO, hello.to_string().as_bytes()))
}

/// The dialler's part in opening a link without pad, on which it receives this many lanes.
pub(crate) fn open(stream: &mut (impl Read + Write), lanes: usize) -> io::Result<()> {
    greet(stream)?;
    stream.write_all(&frame(PLAIN, &vec![0; 1 + 8 * lanes]))?;
    read(stream)?;
    stream.write_all(&frame(PLAIN, &[1]))
}
