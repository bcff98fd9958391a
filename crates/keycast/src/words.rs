//! The settings' names, as the command line and stored files spell them.

use std::{fmt, str::FromStr};

use crate::{DecoderChoice, Jamming, JobError, Keys, Liars, Scheme, Timing};

macro_rules! words {
    ($type:ident, $setting:literal, $($variant:ident $word:literal),+) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $word),+ })
            }
        }

        impl FromStr for $type {
            type Err = JobError;

            fn from_str(word: &str) -> Result<Self, JobError> {
                match word.trim().to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(JobError::UnknownWord {
                        setting: $setting,
                        word: word.to_owned(),
                        known: &[$($word),+],
                    }),
                }
            }
        }
    };
}

words!(Jamming, "jamming", Additive "additive", Overwrite "overwrite");
words!(Timing, "timing", Ordered "ordered", Rushing "rushing");
words!(Keys, "keys", Independent "independent", Threshold "threshold");
words!(Scheme, "scheme", Auto "auto", Full "full", Partial "partial", Paths "paths", Routed "routed");
words!(DecoderChoice, "decoder", Auto "auto", Correction "correction");
words!(Liars, "liars", Survive "survive", Detect "detect", Best "best");
