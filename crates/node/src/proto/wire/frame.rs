//! Frames, and cutting a stream into them. Nothing is allocated for a body before its header passes.

use zeroize::Zeroizing;

use super::fault::Fault;

const VERSION: u8 = 1;
pub(crate) const HEADER_BYTES: usize = 6;

pub(crate) type Bytes = Zeroizing<Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Hello = 0,
    KeepAlive = 1,
    Plain = 2,
    Sealed = 3,
    Challenge = 4,
}

pub(crate) fn header(kind: Kind, length: usize) -> [u8; HEADER_BYTES] {
    let [a, b, c, d] = (length as u32).to_be_bytes();
    [VERSION, kind as u8, a, b, c, d]
}

pub(crate) fn encode(kind: Kind, body: &[u8]) -> Bytes {
    [&header(kind, body.len()), body].concat().into()
}

pub(crate) enum Frame {
    KeepAlive,
    /// The body of a frame of the kind that was expected.
    Body(Bytes),
}

/// Gathers one frame at a time. It never reads ahead, so a flood stays with its sender.
#[derive(Default)]
pub(crate) struct Decoder {
    header: [u8; HEADER_BYTES],
    /// There once the header has passed.
    body: Option<Bytes>,
    /// How much of the body has come, or of the header while there is no body.
    filled: usize,
}

impl Decoder {
    /// The most bytes that [`Decoder::push`] takes before the next poll.
    pub(crate) fn wanted(&self) -> usize {
        self.body.as_ref().map_or(HEADER_BYTES, |body| body.len()) - self.filled
    }

    /// Takes at most [`Decoder::wanted`] bytes.
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let part = match &mut self.body {
            Some(body) => &mut body[..],
            None => &mut self.header[..],
        };
        part[self.filled..][..bytes.len()].copy_from_slice(bytes);
        self.filled += bytes.len();
    }

    /// The next frame, if it is whole. It must be a keep-alive, or of this kind and within the limit.
    pub(crate) fn poll(&mut self, kind: Kind, limit: usize) -> Result<Option<Frame>, Fault> {
        while self.wanted() == 0 {
            self.filled = 0;
            if let Some(body) = self.body.take() {
                return Ok(Some(Frame::Body(body)));
            } else if self.header == header(Kind::KeepAlive, 0) {
                return Ok(Some(Frame::KeepAlive));
            }
            self.body = Some(vec![0; body_length(self.header, kind, limit)?].into());
        }
        Ok(None)
    }
}

fn body_length(header: [u8; HEADER_BYTES], kind: Kind, limit: usize) -> Result<usize, Fault> {
    let [version, found, length @ ..] = header;
    let (length, kind) = (u32::from_be_bytes(length) as usize, kind as u8);
    Err(Fault::Rejected(if version != VERSION {
        format!("it speaks wire version {version}, and this node speaks {VERSION}")
    } else if found != kind {
        format!("a frame of kind {found} came where kind {kind} belongs")
    } else if length > limit {
        format!("a frame of {length} bytes is over this link's limit of {limit}")
    } else {
        return Ok(length);
    }))
}
