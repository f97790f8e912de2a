//! The instructions that pass over many characters. Each looks at no more than a window of them,
//! sized by the steps left, and says how far it came.

use super::text::{Text, Unit};
use crate::regexp::filter::{Filter, key_of};
use crate::regexp::program::{Class, Start};
use crate::regexp::unicode::case;

#[derive(Clone, Copy)]
pub(super) enum Scan {
    Found(usize),
    /// The window ended first.
    Paused(usize),
    Failed(usize),
}

impl Scan {
    pub(super) fn position(self) -> usize {
        let (Self::Found(position) | Self::Paused(position) | Self::Failed(position)) = self;
        position
    }
}

impl<U: Unit> Text<'_, U> {
    /// The first position from `from` at which a match could start.
    #[inline(always)]
    pub(super) fn search(self, start: &Start, from: usize, window: usize) -> Scan {
        let length = self.units.len();
        if start.anchored || from > length {
            return Scan::Failed(from);
        }
        let limit = length.min(from + window);
        let mut position = from;
        while let Some(rest) = self.units.get(position..limit) {
            let offset = match start.unit {
                Some(unit) => U::find(rest, unit),
                None => rest.iter().position(|&unit| start.filter.admits(key_of(unit.into()))),
            };
            let Some(offset) = offset else { break };
            position += offset;
            if start.second.admits(self.key(position + 1)) && self.pair_around(position).is_none() {
                return Scan::Found(position);
            }
            position += 1;
        }
        if limit < length {
            Scan::Paused(limit)
        } else if start.filter.admits(self.key(length)) {
            Scan::Found(length)
        } else {
            Scan::Failed(length)
        }
    }

    /// Where the members of any class stop, in either direction.
    pub(super) fn take_characters(
        self,
        class: &Class,
        from: usize,
        backward: bool,
        window: usize,
    ) -> Scan {
        let mut position = from;
        while position.abs_diff(from) < window {
            match self.step_in(class, position, backward) {
                Some(past) => position = past,
                None => return Scan::Found(position),
            }
        }
        Scan::Paused(position)
    }

    /// The nearest position on the way from `from` to `floor` at which the pattern can go on.
    #[inline(always)]
    pub(super) fn give_back(
        self,
        follow: &Filter,
        from: usize,
        floor: usize,
        window: usize,
    ) -> Scan {
        let mut position = from;
        for _ in 0..window {
            if position == floor {
                return Scan::Failed(position);
            }
            position = if floor < from { position - 1 } else { position + 1 };
            if follow.admits(self.key(position)) && self.pair_around(position).is_none() {
                return Scan::Found(position);
            }
        }
        Scan::Paused(position)
    }

    /// Takes members of a class, at least one, until the pattern can go on.
    #[inline(always)]
    pub(super) fn take_more(
        self,
        class: &Class,
        follow: &Filter,
        from: usize,
        limit: usize,
        window: usize,
    ) -> Scan {
        let mut position = from;
        for _ in 0..window {
            match self.step_in(class, position, false) {
                Some(past) if past <= limit => position = past,
                _ => return Scan::Failed(position),
            }
            if follow.admits(self.key(position)) {
                return Scan::Found(position);
            }
        }
        Scan::Paused(position)
    }

    /// Compares the `length` code units at two positions, of which `done` are known to agree.
    /// The scan's position is the count of units that agree.
    pub(super) fn compare(
        self,
        starts: [usize; 2],
        length: usize,
        done: usize,
        ignore_case: bool,
        window: usize,
    ) -> Scan {
        let limit = length.min(done + window);
        let mut offset = done;
        while offset < limit {
            let [Some((left, past)), Some((right, _))] =
                starts.map(|start| self.step(start + offset, false))
            else {
                return Scan::Failed(offset);
            };
            if left != right && !(ignore_case && case::are_equivalent(left, right, self.unicode)) {
                return Scan::Failed(offset);
            }
            offset = past - starts[0];
        }
        if offset < length { Scan::Paused(offset) } else { Scan::Found(offset) }
    }
}
