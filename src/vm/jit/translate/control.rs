//! Jumps as wasm's blocks and loops, entries, and exits.
//!
//! The state at a label is known only once all that jumps there has been translated, yet each jump
//! must bring the registers to it. So a function is translated again until no such state changes.

use super::super::assembler::{ENTRY, NO_RESULT, Op, Structure, ValueType};
use super::super::flow::Loop;
use super::super::helpers::Helper;
use super::super::running::{Exit, ExitKind, FIRST_EXIT};
use super::Translator;
use super::state::{Fact, Held, State, Type};
use crate::heap::Value;

/// Names a place across translations: by a region of code, and an instruction in it.
pub(super) type Place = u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Control {
    Anonymous,
    /// Ends before this instruction of the activation at this level.
    Label {
        level: u32,
        instruction: usize,
        place: Place,
    },
    /// Ends before the code that takes an entry to this instruction.
    Entry(usize),
    Loop {
        level: u32,
        instruction: usize,
        place: Place,
    },
    /// Ends before the code that writes this level's header, on the way out.
    Exits(u32),
}

#[derive(Default)]
pub(super) struct Merge {
    /// What jumps are brought to.
    assumed: Option<State>,
    /// What the jumps of this translation have had in common.
    found: Option<State>,
    is_shared: bool,
    /// For a loop: checks have been moved in front of it.
    has_hoisted: bool,
}

/// A stretch of code whose guards share one exit. They come before it has changed anything.
pub(super) struct Guarded {
    position: usize,
    controls: usize,
    branches: usize,
    unsaved: Vec<(u32, Type)>,
    owed: i32,
    headers: u32,
    is_used: bool,
}

impl Translator<'_> {
    pub(super) fn place(&self, instruction: usize) -> Place {
        u64::from(self.region) << 32 | instruction as u64
    }

    /// A region for the code that an instruction stands for, in one of its variants.
    pub(super) fn inner_region(&mut self, instruction: usize, variant: usize) -> u32 {
        let (place, next) =
            (self.place(instruction | variant << 16), self.regions.len() as u32 + 1);
        *self.regions.entry(place).or_insert(next)
    }

    pub(super) fn open(&mut self, structure: Structure, control: Control) {
        self.code.bytes(&[structure as u8, NO_RESULT]);
        self.controls.push(control);
    }

    pub(super) fn close(&mut self) {
        self.code.op(Op::End);
        self.controls.pop();
    }

    /// The depth is given two bytes, so that a block can be put around this later.
    pub(super) fn branch_depth(&mut self, control: usize) {
        let depth = self.controls.len() - 1 - control;
        self.branches.push((self.code.0.len(), control));
        self.code.bytes(&[depth as u8 | 0x80, (depth >> 7) as u8]);
    }

    pub(super) fn branch(&mut self, control: usize) {
        self.code.byte(0x0C);
        self.branch_depth(control);
    }

    pub(super) fn branch_if(&mut self, control: usize) {
        self.code.byte(0x0D);
        self.branch_depth(control);
    }

    /// Runs `arm` if the i32 on the stack is not zero. It must end with a jump or an exit.
    pub(super) fn when(&mut self, arm: &mut dyn FnMut(&mut Self)) {
        let state = self.state.clone();
        self.open(Structure::If, Control::Anonymous);
        arm(self);
        self.close();
        (self.state, self.is_reachable) = (state, true);
    }

    pub(super) fn begin_guards(&mut self) -> Option<Guarded> {
        let unsaved = self.state.slots().filter(|&slot| !self.state.get(slot).in_frame);
        let guarded = Guarded {
            position: self.code.0.len(),
            controls: self.controls.len(),
            branches: self.branches.len(),
            unsaved: unsaved.map(|slot| (slot, self.type_of(slot))).collect(),
            owed: self.state.owed,
            headers: self.state.headers,
            is_used: false,
        };
        self.guarded.replace(guarded)
    }

    /// Takes the exit if the i32 on the stack is not zero.
    #[inline(never)]
    pub(super) fn leave_if(&mut self) {
        let Some(guarded) = &mut self.guarded else { unreachable!() };
        guarded.is_used = true;
        self.code.byte(0x0D).unsigned((self.controls.len() - guarded.controls) as u32);
    }

    pub(super) fn end_guards(
        &mut self,
        outer: Option<Guarded>,
        instruction: usize,
        kind: ExitKind,
    ) {
        let Some(guarded) =
            std::mem::replace(&mut self.guarded, outer).filter(|guarded| guarded.is_used)
        else {
            return;
        };
        let blocks = [Structure::Block as u8, NO_RESULT, Structure::Block as u8, NO_RESULT];
        self.code.bytes(&blocks).0[guarded.position..].rotate_right(blocks.len());
        for (position, control) in &mut self.branches[guarded.branches..] {
            *position += blocks.len();
            if *control < guarded.controls {
                let bytes = &mut self.code.0[*position..][..2];
                let depth = usize::from(bytes[0] & 0x7F) + (usize::from(bytes[1]) << 7) + 2;
                bytes.copy_from_slice(&[depth as u8 | 0x80, (depth >> 7) as u8]);
            }
        }
        self.code.bytes(&[0x0C, 1]).op(Op::End);
        self.controls.push(Control::Anonymous);
        self.write_exit(&guarded, instruction, kind);
        self.close();
    }

    fn write_exit(&mut self, guarded: &Guarded, instruction: usize, kind: ExitKind) {
        guarded.unsaved.iter().for_each(|&(slot, kind)| self.write_back(slot, kind));
        let activation = *self.activation();
        let signal = Value::signal(FIRST_EXIT + (self.tier.exits.len() + self.exits.len()) as u32);
        self.exits.push(Exit {
            unit: self.activations[0].id,
            code: activation.id,
            instruction: instruction as u16,
            base: activation.base as u16,
            batch: self.tier.batches,
            kind,
            ticks_owed: guarded.owed,
        });
        self.code.i64(signal.bits());
        if guarded.headers == activation.level {
            self.code.op(Op::Return);
            return;
        }
        let outcome = self.temporary(0, ValueType::I64);
        self.code.set(outcome);
        self.branch(
            self.find(&|control| control == Control::Exits(activation.level)).unwrap_or_default(),
        );
    }

    /// Leaves, whatever the registers hold.
    pub(super) fn leave(&mut self, instruction: usize, kind: ExitKind) {
        let outer = self.begin_guards();
        if let Some(guarded) = std::mem::replace(&mut self.guarded, outer) {
            self.write_exit(&guarded, instruction, kind);
        }
        self.is_reachable = false;
    }

    pub(super) fn find(&self, is_wanted: &dyn Fn(Control) -> bool) -> Option<usize> {
        self.controls.iter().rposition(|&control| is_wanted(control))
    }

    /// Gives the label's position among the controls.
    pub(super) fn open_label(&mut self, instruction: usize, place: Place) -> usize {
        self.open(
            Structure::Block,
            Control::Label { level: self.activation().level, instruction, place },
        );
        self.controls.len() - 1
    }

    /// A label within one instruction.
    pub(super) fn open_inner_label(&mut self, instruction: usize) -> usize {
        self.open_label(usize::MAX, self.place(instruction | 1 << 24))
    }

    /// Notes that the state is one of those at the label, and brings it to what they have in common.
    pub(super) fn arrive(&mut self, control: usize) {
        let (Control::Label { place, .. } | Control::Loop { place, .. }) = self.controls[control]
        else {
            unreachable!()
        };
        self.state.trim();
        let merge = self.merges.entry(place).or_default();
        match &mut merge.found {
            Some(found) => {
                found.join(&self.state);
                merge.is_shared = true;
            }
            None => merge.found = Some(self.state.clone()),
        }
        if let Some(assumed) = merge.assumed.clone() {
            // A check here means that what was assumed is out of date, and this translation is not the last.
            let outer = self.begin_guards();
            self.conform(&assumed);
            self.is_settled &=
                !std::mem::replace(&mut self.guarded, outer).is_some_and(|guarded| guarded.is_used);
        }
    }

    pub(super) fn go_to(&mut self, control: usize) {
        if self.is_reachable {
            self.arrive(control);
            self.branch(control);
            self.is_reachable = false;
        }
    }

    /// The innermost control must be a label.
    pub(super) fn close_label(&mut self) {
        let Some(&Control::Label { place, .. }) = self.controls.last() else { unreachable!() };
        if self.is_reachable {
            self.arrive(self.controls.len() - 1);
        }
        self.close();
        let merge = self.merges.entry(place).or_default();
        let found = merge.found.take();
        let assumed = found.clone().filter(|_| std::mem::take(&mut merge.is_shared));
        self.is_settled &= merge.assumed == assumed;
        (merge.assumed, self.is_reachable) = (assumed, found.is_some());
        self.state = found.unwrap_or_default();
    }

    /// Forgets the registers that are not read from this instruction on.
    pub(super) fn prune(&mut self, live: super::super::flow::Slots) {
        let base = self.activation().base as usize;
        for (slot, held) in self.state.registers.iter_mut().skip(base).enumerate() {
            if !live.has(slot as u32) {
                *held = Held::DEAD;
            }
        }
        // A `finally` has a register that only some ways into it set, and a call may have forgotten it on the others.
        for slot in live.iter().map(|slot| base as u32 + slot) {
            if self.type_of(slot) == Type::Dead {
                self.define_constant(slot, Value::UNDEFINED);
            }
        }
    }

    /// `cost` is in ticks, for a jump back.
    pub(super) fn jump(&mut self, target: usize, cost: i32) {
        let activation = *self.activation();
        self.prune(activation.flow().live[target]);
        let control = self.find(&|control| {
            matches!(control, Control::Label { level, instruction, .. } | Control::Loop { level, instruction, .. }
                if (level, instruction) == (activation.level, target))
        });
        match control {
            Some(control) if matches!(self.controls[control], Control::Loop { .. }) => {
                self.go_round(control, target, cost)
            }
            Some(control) => {
                self.state.owed += cost;
                self.go_to(control);
            }
            // It is inside a loop, where only an entry leads.
            None => {
                self.state.owed += cost;
                self.leave(target, ExitKind::Quiet);
            }
        }
    }

    fn go_round(&mut self, control: usize, start: usize, cost: i32) {
        let Control::Loop { place, .. } = self.controls[control] else { unreachable!() };
        let cost = cost + std::mem::take(&mut self.state.owed);
        self.arrive(control);
        self.charge(cost);
        self.code.with(Op::I32GeS, 0);
        self.branch_if(control);
        let head = self.merges[&place].assumed.clone().unwrap_or_default();
        self.state = head.clone();
        self.save_all();
        self.begin_helper_in_frame();
        self.code.i64(self.cursor(start).address().into());
        self.call_helper(Helper::Poll, 1);
        self.return_if_signal();
        self.code.op(Op::Drop);
        self.state.forget_locals();
        self.conform(&head);
        self.branch(control);
        self.is_reachable = false;
    }

    /// Takes ticks off the meter, and leaves what is left on the stack.
    pub(super) fn charge(&mut self, ticks: i32) {
        let address = self.layout.ticks;
        self.code.i32(0).load_at(address).i32(ticks).op(Op::I32Sub);
        let left = self.keep(0);
        self.code.store(address).get(left);
    }

    pub(super) fn pay_owed(&mut self, left_owing: i32) {
        let due = std::mem::replace(&mut self.state.owed, left_owing) - left_owing;
        if due != 0 {
            self.charge(due);
            self.code.op(Op::Drop);
        }
    }

    /// The instructions from `start` up to `end`. Inside `own_loop`, they are that loop's body.
    pub(super) fn translate_range(&mut self, start: usize, end: usize, own_loop: Option<usize>) {
        let activation = *self.activation();
        let (flow, code) = (activation.flow(), activation.code);
        let inner_loop =
            |index: usize| flow.loop_at(index).filter(|&position| Some(position) != own_loop);
        let mut is_target = vec![false; end - start];
        for index in start..end {
            let targets =
                flow.other_successors(code, index).filter(|&target| target > index && target < end);
            targets.for_each(|target| is_target[target - start] = true);
        }
        // The instructions of this level that something leads to, with the entries to or inside each.
        let (mut labels, mut index) = (Vec::new(), start);
        while index < end {
            let past = inner_loop(index).map_or(index + 1, |position| flow.loops[position].end);
            let is_own_start = index == start && inner_loop(index).is_none();
            let entries = if is_own_start { 0..0 } else { self.entries_within(index, past) };
            if is_target[index - start] || inner_loop(index).is_some() || !entries.is_empty() {
                labels.push((index, entries));
            }
            index = past;
        }
        for (index, entries) in labels.iter().rev() {
            self.open_label(*index, self.place(*index));
            if !entries.is_empty() {
                self.open(Structure::Block, Control::Entry(*index));
            }
        }
        for (index, entries) in labels.iter().filter(|(_, entries)| !entries.is_empty()) {
            self.code
                .get(ENTRY)
                .with(Op::I32Sub, entries.start)
                .with(Op::I32LtU, entries.len() as u32);
            self.branch_if(
                self.find(&|control| control == Control::Entry(*index)).unwrap_or_default(),
            );
        }
        let (mut labels, mut index) = (labels.into_iter().peekable(), start);
        while index < end {
            let entries = labels.next_if(|label| label.0 == index).map(|label| label.1);
            if let Some(position) = inner_loop(index) {
                self.translate_loop(position, entries.unwrap_or_default());
                index = flow.loops[position].end;
                continue;
            }
            if let Some(entries) = entries {
                self.prune(flow.live[index]);
                if !entries.is_empty() {
                    self.go_to(self.controls.len() - 2);
                    self.close();
                    self.take_entry(index);
                }
                self.close_label();
            }
            if self.is_reachable {
                self.translate_instruction(index);
            }
            index += 1;
        }
    }

    /// Their numbers.
    fn entries_within(&self, start: usize, end: usize) -> std::ops::Range<u32> {
        if self.activation().level > 0 || self.region != 0 {
            return 0..0;
        }
        let [first, last] = [start.max(1), end]
            .map(|index| self.entries.partition_point(|&entry| entry < index) as u32 + 1);
        first..last
    }

    /// The state of a frame that the driver hands over.
    pub(super) fn take_entry(&mut self, index: usize) {
        self.code.i32(0).set(ENTRY);
        self.assume_entry(index);
    }

    fn assume_entry(&mut self, index: usize) {
        (self.state, self.is_reachable) = (State::default(), true);
        self.activation().flow().live[index]
            .iter()
            .for_each(|slot| self.state.set(slot, Held::UNKNOWN));
    }

    /// A loop that is entered by a jump to its test has that test translated twice, and is then entered at its top.
    pub(super) fn translate_first_test(&mut self, jump: usize, test: usize) -> bool {
        let flow = self.activation().flow();
        let Some(&Loop { end, .. }) = flow.loop_at(jump + 1).map(|position| &flow.loops[position])
        else {
            return false;
        };
        if test <= jump + 1 || test >= end {
            return false;
        }
        let region = self.inner_region(jump, 0);
        let outer = std::mem::replace(&mut self.region, region);
        self.translate_range(test, end, None);
        self.region = outer;
        if self.is_reachable {
            self.jump(end, 0);
        }
        true
    }

    /// The state that a loop is first taken to start each turn in.
    fn first_head(&self, position: usize) -> State {
        let activation = self.activation();
        let Loop { start, writes, .. } = activation.flow().loops[position];
        let (mut head, trusts_types) = (self.state.clone(), self.site(start).trust_at_entry().1);
        for slot in activation.flow().live[start].iter() {
            let (held, seen) = (
                head.get(activation.base + slot),
                activation.feedback.loop_kinds[position][slot as usize],
            );
            let kind = match held.kind {
                _ if !trusts_types => Type::Any,
                Type::Any => Type::of_kinds(seen),
                kind if activation.level == 0 && !seen.are_within(kind.kinds()) => {
                    kind.join(Type::of_kinds(seen))
                }
                kind if writes.has(slot) => kind.general(),
                kind => kind,
            };
            head.set(activation.base + slot, Held::new(kind, true, !writes.has(slot)));
        }
        head.registers[..activation.base as usize]
            .iter_mut()
            .for_each(|held| *held = Held::new(held.kind, false, true));
        head.owed = 0;
        head
    }

    /// What a loop that starts with `head` must start with, given how it is entered.
    fn admit(&self, head: &mut State, start: usize) {
        let (trusts_facts, trusts_types) = self.site(start).trust_at_entry();
        for slot in head.slots() {
            let (held, entering) = (head.get(slot), self.type_of(slot));
            let is_checkable = trusts_types
                && (entering == Type::Any
                    || entering == Type::OBJECT && held.kind.general().kinds() == entering.kinds());
            let kind = match if is_checkable { held.kind } else { held.kind.join(entering) } {
                Type::Object(_) if !trusts_facts => Type::OBJECT,
                kind if !trusts_facts => kind.general(),
                kind => kind,
            };
            head.set(slot, Held::new(kind, held.is_at_hand(), held.in_frame));
        }
        if !trusts_facts {
            head.verified.clear();
        }
        head.headers = head.headers.min(self.state.headers);
        head.trim();
    }

    /// Moves in front of a loop the checks that each turn would make of what it does not change.
    fn hoist(&self, head: &mut State, back: &State, position: usize) -> bool {
        let (activation, before) = (self.activation(), head.clone());
        let writes = activation.flow().loops[position].writes;
        for slot in head
            .slots()
            .filter(|slot| slot.checked_sub(activation.base).is_some_and(|own| !writes.has(own)))
        {
            let (held, learnt) = (head.get(slot), back.get(slot).kind);
            let is_fact = matches!(learnt, Type::Constant(_))
                || matches!(learnt, Type::Object(fact) if fact != Fact::None);
            if is_fact && matches!(held.kind, Type::Any | Type::OBJECT) {
                head.set(slot, Held::new(learnt, held.in_local, held.in_frame));
            }
        }
        head.verified.clone_from(&back.verified);
        *head != before
    }

    /// The innermost control is the loop's label, or within that the block that its entries leave.
    fn translate_loop(&mut self, position: usize, entries: std::ops::Range<u32>) {
        let flow = self.activation().flow();
        let Loop { start, end, .. } = flow.loops[position];
        let (place, level) = (self.place(start | 1 << 25), self.activation().level);
        let has_entries = !entries.is_empty();
        self.prune(flow.live[start]);
        if has_entries {
            self.go_to(self.controls.len() - 2);
            self.close();
        }
        self.close_label();
        let is_entered_from_above = self.is_reachable;
        if !is_entered_from_above && !has_entries {
            return;
        } else if !is_entered_from_above {
            self.assume_entry(start);
        }
        let known = self.merges.get(&place).and_then(|merge| merge.assumed.clone());
        let mut head = known.unwrap_or_else(|| self.first_head(position));
        self.admit(&mut head, start);
        if has_entries {
            self.code.get(ENTRY);
            self.open(Structure::If, Control::Anonymous);
            let from_above = self.state.clone();
            // An entry further in passes through the top with nothing in the locals.
            if self.entries[entries.start as usize - 1] == start {
                self.code.get(ENTRY).with(Op::I32Eq, entries.start);
                self.open(Structure::If, Control::Anonymous);
                self.take_entry(start);
                self.enter_loop(&head, start);
                self.close();
            }
            self.code.op(Op::Else);
            self.state = from_above;
        }
        if is_entered_from_above {
            self.enter_loop(&head, start);
        }
        if has_entries {
            self.close();
        }
        self.merges.entry(place).or_default().assumed = Some(head.clone());
        (self.state, self.is_reachable) = (head.clone(), true);
        let first_inner = self.loop_places.len();
        self.open(Structure::Loop, Control::Loop { level, instruction: start, place });
        self.translate_range(start, end, Some(position));
        self.close();
        let merge = self.merges.entry(place).or_default();
        let (back, may_hoist) =
            (merge.found.take(), !std::mem::replace(&mut merge.has_hoisted, true));
        let mut next = head.clone();
        if let Some(back) = &back {
            if may_hoist
                && self.site(start).trust_at_entry().0
                && self.hoist(&mut next, back, position)
            {
                // The loops inside may now be entered knowing more.
                self.loop_places[first_inner..]
                    .iter()
                    .for_each(|inner| _ = self.merges.remove(inner));
            }
            next.join(back);
        }
        self.is_settled &= next == head;
        self.merges.entry(place).or_default().assumed = Some(next);
        self.loop_places.push(place);
    }

    fn enter_loop(&mut self, head: &State, start: usize) {
        let outer = self.begin_guards();
        self.conform(head);
        self.end_guards(outer, start, ExitKind::LoopEntry);
    }
}
