//! Turns a tree into instructions. No node is emitted twice, so a program grows with its pattern
//! and never with the counts of its quantifiers.

use indexmap::IndexSet;

use super::ast::{GroupNames, Lookaround, Node, Repeat, Tree, UNBOUNDED};
use super::caps::Allowance;
use super::charset::CharSet;
use super::filter::Filter;
use super::program::{Class, Op, PROLOGUE, Program, Run, Start};
use super::unicode::is_surrogate;
use super::{Error, Flags};

type Emitted<T = ()> = Result<T, Error>;

/// Keeps the cost of one instruction, which is one step, small.
const LONGEST_LITERAL: u32 = 32;

pub(super) fn compile(tree: Tree, flags: Flags, allowance: &mut Allowance) -> Emitted<Program> {
    let Tree { root, sets, group_count, names, has_backreferences } = tree;
    let unicode = flags.is_full_unicode();
    let mut compiler = Compiler {
        allowance,
        unicode,
        names: &names,
        sets,
        classes: Vec::new(),
        ops: PROLOGUE.to_vec(),
        literals: Vec::new(),
        runs: Vec::new(),
        register_count: 2 * group_count,
        latest_target: 0,
    };
    compiler.node(&root, Place { backward: false, certain: !has_backreferences })?;
    compiler.emit(Op::Match)?;
    compiler.build_classes()?;
    let Compiler { classes, ops, literals, runs, register_count, .. } = compiler;
    let start = Start {
        filter: Filter::ANYTHING,
        second: Filter::ANYTHING,
        unit: None,
        anchored: false,
        leading_class: None,
    };
    Ok(Program {
        flags,
        ops,
        literals,
        classes,
        runs,
        guards: Vec::new(),
        start,
        register_count,
        group_count,
        names,
        has_backreferences,
        compile_work: 0,
    })
}

/// What encloses a node.
#[derive(Clone, Copy)]
struct Place {
    backward: bool,
    /// Every match passes here exactly once, and nothing reads a capture before the end.
    certain: bool,
}

impl Place {
    fn uncertain(self) -> Self {
        Self { certain: false, ..self }
    }
}

struct Compiler<'a> {
    allowance: &'a mut Allowance,
    unicode: bool,
    names: &'a GroupNames,
    sets: IndexSet<CharSet>,
    /// One for each set, built on demand.
    classes: Vec<Class>,
    ops: Vec<Op>,
    literals: Vec<u16>,
    runs: Vec<Run>,
    register_count: u32,
    /// Literals must not be joined across a place that is jumped to.
    latest_target: usize,
}

impl Compiler<'_> {
    fn emit(&mut self, op: Op) -> Emitted<usize> {
        self.allowance.charge_instruction()?;
        self.ops.push(op);
        Ok(self.ops.len() - 1)
    }

    fn label(&mut self) -> u32 {
        self.latest_target = self.ops.len();
        self.ops.len() as u32
    }

    /// Points an earlier instruction at the next one to be emitted.
    fn land(&mut self, source: usize) {
        let here = self.label();
        if let Op::Jump(target)
        | Op::Split { alternative: target, .. }
        | Op::CheckCounter { exit: target, .. }
        | Op::Look { after: target, .. } = &mut self.ops[source]
        {
            *target = here;
        }
    }

    fn split(&mut self) -> Emitted<usize> {
        self.emit(Op::Split { alternative: 0, guards: 0 })
    }

    fn registers(&mut self, count: u32) -> u32 {
        self.register_count += count;
        self.register_count - count
    }

    fn build_classes(&mut self) -> Emitted {
        for set in self.sets.iter().skip(self.classes.len()) {
            self.allowance.charge(16 + set.spans().len())?;
            self.classes.push(Class::new(set.clone(), self.unicode));
        }
        Ok(())
    }

    fn is_wide(&mut self, class: u32) -> Emitted<bool> {
        self.build_classes()?;
        Ok(self.classes[class as usize].wide)
    }

    /// The class of a node that matches exactly one character.
    fn class_of(&mut self, node: &Node) -> Option<u32> {
        match *node {
            Node::Set(class) => Some(class),
            Node::Character(code) => {
                Some(self.sets.insert_full(CharSet::of(&[(code, code)])).0 as u32)
            }
            _ => None,
        }
    }

    fn node(&mut self, node: &Node, place: Place) -> Emitted {
        match node {
            Node::Character(code) if !(place.backward || self.unicode && is_surrogate(*code)) => {
                self.literal(*code)
            }
            Node::Character(_) | Node::Set(_) => self.one_character(node, place.backward),
            Node::Assertion(assertion) => self.emit(Op::Assert(*assertion)).map(drop),
            Node::Sequence(terms) => (0..terms.len()).try_for_each(|index| {
                self.node(
                    &terms[if place.backward { terms.len() - 1 - index } else { index }],
                    place,
                )
            }),
            Node::Alternatives(options) => self.alternatives(options, place.uncertain()),
            Node::Capture { group, body } => {
                let store = if place.certain { Op::Overwrite } else { Op::Save };
                self.emit(store(2 * group + u32::from(place.backward)))?;
                self.node(body, place)?;
                self.emit(store(2 * group + u32::from(!place.backward))).map(drop)
            }
            Node::Repeat(repeat) => self.repeat(repeat, place.uncertain()),
            Node::Lookaround(look) => self.lookaround(look, place),
            Node::Backreference { group, ignore_case } => {
                self.backreferences(&[*group], *ignore_case, place)
            }
            Node::NamedBackreference { name, ignore_case } => {
                let groups = self.names.get(&name[..]).map_or(&[][..], Vec::as_slice);
                self.backreferences(groups, *ignore_case, place)
            }
        }
    }

    /// At most one of the groups is set, and a reference to any other matches the empty string.
    fn backreferences(&mut self, groups: &[u32], ignore_case: bool, place: Place) -> Emitted {
        for &group in groups {
            self.emit(Op::Backreference { group, ignore_case, backward: place.backward })?;
        }
        Ok(())
    }

    #[inline(never)]
    fn literal(&mut self, code: u32) -> Emitted {
        match char::from_u32(code) {
            Some(character) => {
                character.encode_utf16(&mut [0; 2]).iter().try_for_each(|&unit| self.unit(unit))
            }
            None => self.unit(code as u16),
        }
    }

    fn unit(&mut self, unit: u16) -> Emitted {
        let can_join = self.latest_target != self.ops.len();
        match self.ops.last_mut().filter(|_| can_join) {
            Some(op @ &mut Op::Unit(previous)) => {
                *op = Op::Literal { start: self.literals.len() as u32, length: 2 };
                self.literals.extend([previous, unit]);
            }
            Some(Op::Literal { length, .. }) if *length < LONGEST_LITERAL => {
                *length += 1;
                self.literals.push(unit);
            }
            _ => return self.emit(Op::Unit(unit)).map(drop),
        }
        Ok(())
    }

    #[inline(never)]
    fn one_character(&mut self, node: &Node, backward: bool) -> Emitted {
        let Some(class) = self.class_of(node) else { return Ok(()) };
        let plain = !backward && !self.is_wide(class)?;
        self.emit(if plain { Op::Class(class) } else { Op::Character { class, backward } })
            .map(drop)
    }

    #[inline(never)]
    fn alternatives(&mut self, options: &[Node], place: Place) -> Emitted {
        let Some((last, others)) = options.split_last() else { return Ok(()) };
        let mut exits = Vec::new();
        for option in others {
            let split = self.split()?;
            self.node(option, place)?;
            exits.push(self.emit(Op::Jump(0))?);
            self.land(split);
        }
        self.node(last, place)?;
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    #[inline(never)]
    fn lookaround(&mut self, look: &Lookaround, place: Place) -> Emitted {
        let &Lookaround { behind: backward, negated, ref groups, ref body } = look;
        if let Some(class) = self.class_of(body) {
            return self.emit(Op::Peek { class, backward, negated }).map(drop);
        }
        if !groups.is_empty() {
            self.emit(Op::Preserve { from: 2 * groups.start, to: 2 * groups.end })?;
        }
        let height = self.registers(1);
        let opening = self.emit(Op::Look { height, after: 0, negated })?;
        self.node(body, Place { backward, certain: place.certain && !negated })?;
        self.emit(Op::LookMatched { height, negated })?;
        self.land(opening);
        Ok(())
    }

    #[inline(never)]
    fn repeat(&mut self, repeat: &Repeat, place: Place) -> Emitted {
        if repeat.max == 0 || self.try_run(repeat, place.backward)? {
            return Ok(());
        }
        match (repeat.min, repeat.max) {
            (1, 1) => self.node(&repeat.body, place),
            (0, 1 | UNBOUNDED) => self.optional_loop(repeat, place),
            (1, UNBOUNDED) if !repeat.body_can_be_empty => {
                let head = self.label();
                self.iteration(repeat, place)?;
                let exit = self.choice(repeat.greedy)?;
                self.emit(Op::Jump(head))?;
                self.land(exit);
                Ok(())
            }
            _ => self.counted_loop(repeat, place),
        }
    }

    /// Emits a quantified single character as a run, where one can express it.
    #[inline(never)]
    fn try_run(&mut self, repeat: &Repeat, backward: bool) -> Emitted<bool> {
        let &Repeat { mut min, max, .. } = repeat;
        let Some(class) = self.class_of(&repeat.body) else { return Ok(false) };
        let greedy = repeat.greedy || min == max;
        if backward || self.is_wide(class)? {
            if max != UNBOUNDED || min > 4 || backward && !greedy {
                return Ok(false);
            }
            for _ in 0..std::mem::take(&mut min) {
                self.emit(Op::Character { class, backward })?;
            }
        }
        if greedy {
            self.run(class, min..max, backward, true)?;
        } else {
            if min > 0 {
                self.run(class, min..min, false, true)?;
            }
            self.run(class, 0..if max == UNBOUNDED { max } else { max - min }, false, false)?;
        }
        Ok(true)
    }

    fn run(
        &mut self,
        class: u32,
        counts: std::ops::Range<u32>,
        backward: bool,
        greedy: bool,
    ) -> Emitted {
        let index = self.runs.len() as u32;
        let (min, max) = (counts.start, counts.end);
        self.runs.push(Run {
            class,
            min,
            max,
            backward,
            follow: Filter::ANYTHING,
            possessive: false,
        });
        self.emit(if greedy { Op::Greedy(index) } else { Op::Lazy(index) })?;
        self.emit(if greedy { Op::GiveBack(index) } else { Op::TakeMore(index) }).map(drop)
    }

    /// Chooses between going on and an exit, which the caller lands.
    fn choice(&mut self, greedy: bool) -> Emitted<usize> {
        let split = self.split()?;
        if greedy {
            return Ok(split);
        }
        let exit = self.emit(Op::Jump(0))?;
        self.land(split);
        Ok(exit)
    }

    fn iteration(&mut self, repeat: &Repeat, place: Place) -> Emitted {
        let groups = &repeat.groups;
        if repeat.max > 1 && !groups.is_empty() {
            self.emit(Op::Clear { from: 2 * groups.start, to: 2 * groups.end })?;
        }
        self.node(&repeat.body, place)
    }

    /// `?` and `*`.
    fn optional_loop(&mut self, repeat: &Repeat, place: Place) -> Emitted {
        let head = self.label();
        let exit = self.choice(repeat.greedy)?;
        let mark = repeat.body_can_be_empty.then(|| self.registers(1));
        if let Some(mark) = mark {
            self.emit(Op::Save(mark))?;
        }
        self.iteration(repeat, place)?;
        if let Some(mark) = mark {
            self.emit(Op::RequireProgress(mark))?;
        }
        if repeat.max == UNBOUNDED {
            self.emit(Op::Jump(head))?;
        }
        self.land(exit);
        Ok(())
    }

    fn counted_loop(&mut self, repeat: &Repeat, place: Place) -> Emitted {
        let &Repeat { min, max, .. } = repeat;
        let counter = self.registers(2);
        self.emit(Op::ResetCounter(counter))?;
        let head = self.label();
        let check = self.emit(Op::CheckCounter { counter, min, max, exit: 0 })?;
        // A lazy choice is two instructions, so it sits out of line, behind a jump.
        let choice = if repeat.greedy { self.split()? } else { self.emit(Op::Jump(0))? };
        let body = self.label();
        if repeat.body_can_be_empty {
            self.emit(Op::Save(counter + 1))?;
        }
        self.iteration(repeat, place)?;
        self.emit(Op::Count { counter, min, bounded: max != UNBOUNDED })?;
        self.emit(Op::Jump(head))?;
        self.land(choice);
        if !repeat.greedy {
            self.emit(Op::Split { alternative: body, guards: 0 })?;
        }
        self.land(check);
        Ok(())
    }
}
