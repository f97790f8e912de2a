//! The compiling tier: hot functions become WebAssembly, with their values in its locals.
//!
//! Compiled code speculates on `feedback` and checks each guess. Where a check fails it writes the
//! live values to the frames and leaves, and `general` goes on from that very instruction. It assumes
//! nothing that it does not check, so no change to the heap makes it wrong; it is thrown away only
//! when a cell that it names dies.
//!
//! This file decides what is compiled and when; `running` enters and leaves it; `translate` writes it.

mod assembler;
mod feedback;
mod flow;
mod helpers;
mod running;
mod translate;

use crate::bytecode::{Code, CodeId};
use crate::heap::{Heap, Liveness, ShapeId, WeakHolder};
use crate::host::{Gate, Linker};
use crate::runtime::Context;
use assembler::{Assembler, Function, Op};
use feedback::{Feedback, Seen};
use flow::Flow;

/// A function with more instructions is left to the interpreter.
const MOST_INSTRUCTIONS: usize = 5000;
/// Of one with more loops or handlers, the analysis could take quadratic time.
const MOST_LOOPS: usize = 100;
/// A function with fewer may be inlined, and so is watched as soon as a watched one calls it.
const MOST_INLINED: usize = 140;
const LEAST_CALLS_OF_INLINED: i32 = 16;
/// About how many instructions are compiled between two chances to pause.
const BATCH_INSTRUCTIONS: usize = 2500;
/// With the host's own work on it.
const TICKS_PER_WASM_BYTE: f64 = 1000.0;
const TICKS_PER_WATCHED_STEP: f64 = 150.0;
const MOST_COMPILATIONS: u8 = 12;
/// At any of these caps, all compiled code is dropped, and the tier starts again more slowly.
const MOST_CODE_BYTES: usize = 8 << 20;
const MOST_NOTE_BYTES: usize = 12 << 20;
const MOST_BATCHES: u16 = 400;
const MOST_FUNCTIONS: u32 = 2048;
const MOST_RESTARTS: u8 = 8;

/// How the stress build bends the tier, to show that nothing depends on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct TierStress {
    /// Every function is compiled at its first call, and again as soon as anything is learnt.
    pub is_eager: bool,
    /// One instruction in this many leaves compiled code as though a guard had failed.
    pub failure_period: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Run one instruction at a time, for its feedback.
    Watched,
    /// Watched for a caller's sake. It is compiled once it is hot itself.
    Known,
    Queued,
    Compiled,
}

/// One compilation of a function.
struct Unit {
    /// By the offset in the bytecode, in order. An entry's number is its position plus one.
    entries: Vec<u32>,
    /// The cells that its code names.
    names: Vec<Seen>,
    /// With the functions inlined in it.
    frame_size: u32,
    call_depth: u32,
    /// Of the host's stack.
    stack_bytes: u32,
}

struct Profile {
    code: CodeId,
    feedback: Feedback,
    stage: Stage,
    /// Counts down the steps of watching until the next compilation.
    patience: i32,
    is_hot: bool,
    compilations: u8,
    /// In the table; zero until it has one.
    table_index: u32,
    unit: Option<Unit>,
}

#[derive(Default)]
pub(crate) struct Tier {
    /// `None` where the tier is off.
    linker: Option<Box<dyn Linker>>,
    pub stress: TierStress,
    gate: Option<Gate>,
    /// By [`Code::profile`], less one.
    profiles: Vec<Option<Box<Profile>>>,
    free_profiles: Vec<u32>,
    queue: Vec<u32>,
    /// The count of all ticks at which the queue is next compiled.
    queue_due: f64,
    /// What watching and compiling have cost, in the ticks that the interpreter would have run meanwhile.
    overhead: f64,
    batches: u16,
    code_bytes: usize,
    table_length: u32,
    restarts: u8,
    exits: Vec<running::Exit>,
    run: running::State,
}

impl Tier {
    /// The ticks that a function spends in the interpreter before it is worth compiling.
    pub fn first_heat(&self, cost: i32) -> i32 {
        match self.linker {
            None => i32::MAX,
            Some(_) if self.stress.is_eager => -1,
            Some(_) => (cost.min(1 << 16) * 2000 + 2_000_000).saturating_mul(1 << self.restarts),
        }
    }

    pub fn turn_on(&mut self, linker: Box<dyn Linker>, has_small_stack: bool) {
        self.linker = Some(linker);
        self.run = running::State::new(has_small_stack);
    }

    fn profile(&self, code: &Code) -> Option<&Profile> {
        self.profiles.get((code.profile.get() as usize).checked_sub(1)?)?.as_deref()
    }

    fn profile_mut(&mut self, code: &Code) -> Option<&mut Profile> {
        self.profiles.get_mut((code.profile.get() as usize).checked_sub(1)?)?.as_deref_mut()
    }
}

impl WeakHolder for Tier {
    /// Those of short-lived objects would otherwise die at each collection, and take compiled code with them.
    fn shapes(&self, keep: &mut dyn FnMut(ShapeId)) {
        for profile in self.profiles.iter().flatten() {
            let seen = profile.feedback.sites.iter().flat_map(|site| &site.seen);
            for seen in seen.chain(profile.unit.iter().flat_map(|unit| &unit.names)) {
                if let &Seen::Shape(shape) = seen {
                    keep(shape);
                }
            }
        }
    }

    fn forget_dead(&mut self, liveness: &Liveness) {
        for (position, place) in self.profiles.iter_mut().enumerate() {
            let Some(profile) = place else { continue };
            if !liveness.is_code_alive(profile.code) {
                *place = None;
                self.free_profiles.push(position as u32);
                continue;
            }
            profile
                .feedback
                .sites
                .iter_mut()
                .filter(|site| !site.seen.is_empty())
                .for_each(|site| site.forget_dead(liveness));
            if profile
                .unit
                .as_ref()
                .is_some_and(|unit| !unit.names.iter().all(|name| name.is_alive(liveness)))
            {
                profile.unit = None;
                liveness.heap()[profile.code].table_index.set(0);
                if profile.stage == Stage::Compiled {
                    profile.stage = Stage::Watched;
                }
                self.run.outdate_running_code();
            }
        }
    }
}

impl Tier {
    /// Drops all code and feedback.
    fn restart(&mut self, heap: &Heap) {
        self.restarts += u8::from(self.linker.is_some() && !self.stress.is_eager);
        for profile in std::mem::take(&mut self.profiles).into_iter().flatten() {
            let code = &heap[profile.code];
            code.profile.set(0);
            code.table_index.set(0);
            code.heat.set(self.first_heat(code.cost));
        }
        (self.free_profiles, self.queue, self.exits) = Default::default();
        (self.gate, self.batches, self.code_bytes, self.table_length) = (None, 0, 0, 0);
        self.run.outdate_running_code();
    }

    /// Says whether it now has a profile.
    fn start_watching(&mut self, heap: &Heap, id: CodeId, is_hot: bool) -> bool {
        let code = &heap[id];
        let Some(bytecode) = code.bytecode.as_ref() else { return false };
        let most = if is_hot { MOST_INSTRUCTIONS } else { MOST_INLINED };
        let may_compile = self.linker.is_some()
            && heap.uncounted_bytes() <= MOST_NOTE_BYTES << u32::from(is_hot)
            && (is_hot
                || self.first_heat(code.cost).saturating_sub(code.heat.get()) / code.cost
                    >= LEAST_CALLS_OF_INLINED
                || self.stress.is_eager)
            && code.frame_size <= flow::MOST_SLOTS
            && bytecode.instructions.len() as usize <= most * 32
            && bytecode.handlers.len() <= MOST_LOOPS
            && !code.script().is_debugged;
        let offsets = may_compile.then(|| bytecode.instructions.starts().ok()).flatten();
        let is_jump_back = |&&offset: &&u32| {
            bytecode
                .instructions
                .cursor(offset)
                .jump_distance()
                .is_some_and(|distance| distance < 0)
        };
        let offsets = offsets.filter(|offsets| {
            offsets.len() <= most && offsets.iter().filter(is_jump_back).count() <= MOST_LOOPS
        });
        let Some(offsets) = offsets else { return false };
        let patience = self.patience(offsets.len(), 0);
        let feedback = Feedback::new(Flow::new(code, offsets), code.frame_size);
        let profile = Profile {
            code: id,
            feedback,
            stage: Stage::Watched,
            patience,
            is_hot,
            compilations: 0,
            table_index: 0,
            unit: None,
        };
        let position = self.free_profiles.pop().unwrap_or_else(|| {
            self.profiles.push(None);
            self.profiles.len() as u32 - 1
        });
        self.profiles[position as usize] = Some(Box::new(profile));
        code.profile.set(position + 1);
        code.heat.set(-1);
        true
    }

    fn patience(&self, instructions: usize, compilations: u8) -> i32 {
        if self.stress.is_eager {
            return i32::from(compilations) * 3;
        }
        (instructions as i32 * 16 + 600) << (compilations / 2)
    }
}

impl Context {
    /// Turns the tier off for good.
    #[cfg(feature = "test262")]
    pub fn stop_compiling(&mut self) {
        self.tier.linker = None;
        let Context { heap, tier, .. } = self;
        heap.uncounted(&mut |heap| tier.restart(heap));
    }

    fn enqueue(&mut self, code: CodeId) {
        let record = &self.heap[code];
        let Some(profile) = self.tier.profile_mut(record) else { return };
        profile.stage = Stage::Queued;
        // Until then the interpreter runs it, and looks in now and again.
        if profile.unit.is_none() {
            record.heat.set(record.cost.min(1 << 16) * 8);
        }
        if self.tier.queue.is_empty() {
            // Making a module takes as long as compiling a small function, so others are waited for.
            let wait = 1e6 * f64::from(4 + self.tier.batches) / 4.0;
            self.tier.queue_due =
                self.meter.ticks_so_far() + if self.tier.stress.is_eager { 0.0 } else { wait };
        }
        self.tier.queue.push(record.profile.get() - 1);
    }

    #[inline]
    fn compile_if_due(&mut self) {
        if !self.tier.queue.is_empty() && self.meter.ticks_so_far() >= self.tier.queue_due {
            let address = std::ptr::from_mut(self).addr() as u32;
            let Context { heap, tier, .. } = self;
            heap.uncounted(&mut |heap| tier.compile_batch(heap, address));
            // The time that it took is to be seen soon.
            self.meter.hasten_poll();
        }
    }
}

impl Tier {
    #[cold]
    fn compile_batch(&mut self, heap: &Heap, context_address: u32) {
        let is_full = self.code_bytes > MOST_CODE_BYTES
            || heap.uncounted_bytes() > MOST_NOTE_BYTES
            || self.batches >= MOST_BATCHES
            || self.table_length >= MOST_FUNCTIONS;
        if is_full {
            self.restart(heap);
            if self.restarts >= MOST_RESTARTS {
                self.linker = None;
            }
            return;
        }
        self.batches += 1;
        let (mut functions, mut units, mut instructions) = (Vec::new(), Vec::new(), 0);
        if self.gate.is_none() {
            let mut body = Assembler::default();
            body.byte(0).i64(running::NOT_ENTERED.bits()).op(Op::End);
            functions.push(Function { body: body.0, index: 0 });
        }
        while instructions < BATCH_INSTRUCTIONS
            && let Some(position) = self.queue.pop()
        {
            let Some(profile) = self.profiles[position as usize]
                .as_deref()
                .filter(|profile| profile.stage == Stage::Queued)
            else {
                continue;
            };
            let (code, length, compilations) =
                (profile.code, profile.feedback.sites.len(), profile.compilations + 1);
            let translation = (compilations <= MOST_COMPILATIONS)
                .then(|| translate::translate(heap, self, code, context_address))
                .flatten();
            let patience = self.patience(length, compilations);
            let Some(profile) = self.profiles[position as usize].as_deref_mut() else { continue };
            (profile.compilations, profile.patience) =
                (compilations.min(MOST_COMPILATIONS), patience);
            instructions +=
                translation.as_ref().map_or(length, |translation| translation.instructions);
            let Some(translation) = translation else {
                // The interpreter is the faster for code that keeps leaving.
                (profile.stage, profile.unit, profile.compilations) =
                    (Stage::Known, None, MOST_COMPILATIONS);
                heap[code].table_index.set(0);
                heap[code].heat.set(i32::MAX);
                self.run.outdate_running_code();
                continue;
            };
            if profile.table_index == 0 {
                self.table_length += 1;
                profile.table_index = self.table_length;
            }
            profile.stage = Stage::Compiled;
            self.exits.extend(translation.exits);
            functions.push(Function { body: translation.body, index: profile.table_index });
            units.push((position, translation.unit));
        }
        let is_first = self.gate.is_none();
        let module = assembler::write_module(&functions, helpers::HELPERS.len() as u32, is_first);
        self.code_bytes += module.len();
        self.overhead += module.len() as f64 * TICKS_PER_WASM_BYTE;
        let helpers: Vec<usize> = helpers::HELPERS.iter().map(|&helper| helper as usize).collect();
        self.gate = self.linker.as_mut().and_then(|linker| {
            if is_first {
                linker.start_afresh(&helpers)?;
            }
            linker.link(&module, self.table_length + 1)
        });
        if self.gate.is_none() {
            self.linker = None;
            return self.restart(heap);
        }
        for (position, unit) in units {
            let Some(profile) = self.profiles[position as usize].as_deref_mut() else { continue };
            heap[profile.code].table_index.set(profile.table_index);
            heap[profile.code].heat.set(-1);
            if profile.unit.replace(unit).is_some() {
                self.run.outdate_running_code();
            }
        }
    }
}
