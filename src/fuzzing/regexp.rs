//! The regexp target. Its input is flags, a pattern and a subject, with tabs between them.

use crate::regexp::matcher::{Input, Matcher, Outcome};
use crate::regexp::{self, Caps, Error, Flags, Program};
use std::ops::Range;

const STEPS: u32 = 20_000;

pub(super) fn compile_and_match(input: &[u8]) {
    let units = super::code_units(input);
    let mut fields = units.splitn(3, |&unit| unit == u16::from(b'\t'));
    let [flags, pattern, subject] = [(); 3].map(|()| fields.next().unwrap_or_default());
    let Ok(flags) = Flags::parse(flags.iter().copied()) else { return };
    let checked = regexp::validate(pattern, flags, regexp::Caps::default());
    let program = match regexp::compile(pattern, flags, Caps::default(), Box::new(|| false)) {
        Ok(program) => program,
        Err(Error::Syntax(_)) => return assert!(checked.is_err(), "only compiling refused it"),
        Err(Error::Limit(_) | Error::OutOfWork) => return,
    };
    assert_eq!(checked, Ok(()));

    let narrow: Option<Vec<u8>> = subject.iter().map(|&unit| unit.try_into().ok()).collect();
    for index in [0, subject.len() / 2] {
        let Some(at_once) = search(&program, Input::Utf16(subject), index, STEPS) else { return };
        let input = narrow.as_deref().map_or(Input::Utf16(subject), Input::Latin1);
        if let Some(in_slices) = search(&program, input, index, 7) {
            assert_eq!(at_once, in_slices);
        }
        let is_inside = |range: &Range<usize>| subject.get(range.clone()).is_some();
        assert!(at_once.iter().flatten().all(is_inside));
    }
}

/// The captures, of which a failed match has none; `None` if the match met a limit.
fn search(
    program: &Program,
    input: Input,
    index: usize,
    slice: u32,
) -> Option<Vec<Option<Range<usize>>>> {
    let mut matcher = Matcher::default();
    matcher.start(program, input, index, program.flags().contains(Flags::STICKY), 1 << 16);
    let outcome = (0..STEPS / slice)
        .map(|_| matcher.run(program, input, &mut { slice }))
        .find(|&outcome| outcome != Outcome::OutOfSteps)?;
    let groups = if outcome == Outcome::Matched { program.group_count() } else { 0 };
    (outcome != Outcome::StackFull)
        .then(|| (0..groups).map(|group| matcher.capture(group)).collect())
}
