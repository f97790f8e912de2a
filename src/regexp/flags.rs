//! The flags `dgimsuvy`.

use super::Error;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags(u8);

/// In the order of the bits, which is also the order of `RegExp.prototype.flags`.
const LETTERS: [u8; 8] = *b"dgimsuvy";

impl Flags {
    pub(crate) const HAS_INDICES: Self = Self(1);
    pub(crate) const GLOBAL: Self = Self(1 << 1);
    pub(crate) const IGNORE_CASE: Self = Self(1 << 2);
    pub(crate) const MULTILINE: Self = Self(1 << 3);
    pub(crate) const DOT_ALL: Self = Self(1 << 4);
    pub(crate) const UNICODE: Self = Self(1 << 5);
    pub(crate) const UNICODE_SETS: Self = Self(1 << 6);
    pub(crate) const STICKY: Self = Self(1 << 7);

    pub(crate) fn parse(text: impl IntoIterator<Item = u16>) -> Result<Self, Error> {
        let mut flags = Self::default();
        for unit in text {
            let index = LETTERS.iter().position(|&letter| u16::from(letter) == unit);
            let flag = Self(1 << index.ok_or(Error::Syntax("unknown regular expression flag"))?);
            if flags.contains(flag) {
                return Err(Error::Syntax("repeated regular expression flag"));
            }
            flags = flags.with(flag, true);
        }
        if flags.contains(Self::UNICODE) && flags.contains(Self::UNICODE_SETS) {
            return Err(Error::Syntax("the flags u and v cannot be used together"));
        }
        Ok(flags)
    }

    pub(crate) fn contains(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    /// Whether text is read as code points: either `u` or `v`.
    pub(crate) fn is_full_unicode(self) -> bool {
        self.contains(Self::UNICODE) || self.contains(Self::UNICODE_SETS)
    }

    pub(crate) fn letters(self) -> impl Iterator<Item = char> {
        (0..8).filter(move |bit| self.0 >> bit & 1 != 0).map(|bit| char::from(LETTERS[bit]))
    }

    pub(super) fn with(self, flag: Self, enabled: bool) -> Self {
        Self(if enabled { self.0 | flag.0 } else { self.0 & !flag.0 })
    }
}
