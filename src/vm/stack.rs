//! The execution context stack: its segments, and the state that goes with it.
//!
//! Registers are not cleared on a call. That is sound because the collector marks every slot of
//! every frame and clears all the slots above them, so no slot ever names a freed cell.

use super::cache::SharedCaches;
use super::driver::Request;
use super::frame::{Frame, FrameFlags, Header, Link};
use crate::bytecode::{Cursor, Register};
use crate::heap::{Elements, Heap, ObjectId, Trace, Tracer, Value};
use crate::runtime::{Budget, Completion, Context, Continuation, RealmId};
use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

const FIRST_SEGMENT_SLOTS: usize = 8 << 10;
const SEGMENT_SLOTS: usize = 32 << 10;
/// Above every frame there is room for a small one, so that these can be pushed unchecked.
const RED_ZONE_SLOTS: usize = 64;
/// Below this depth a tail call keeps its caller's frame, for the sake of stack traces.
const TAIL_CALL_DEPTH: u32 = 256;

struct Segment(Vec<Cell<Value>>);

impl Segment {
    fn new(slots: usize) -> Segment {
        Segment(vec![Cell::new(Value::arithmetic(0.0)); slots])
    }

    fn first_frame(&self) -> Frame {
        Frame::at(NonNull::from(&self.0[..]).cast())
    }

    fn limit(&self) -> usize {
        self.0.as_ptr_range().end.addr() - RED_ZONE_SLOTS * size_of::<Value>()
    }
}

pub(crate) struct Machine {
    /// The running execution context. The bottom one belongs to the host, and has no realm.
    pub frame: Frame,
    /// The address that no frame of the current segment may pass.
    pub(super) limit: usize,
    /// From this depth on, calls take a second look.
    pub(super) watched_depth: u32,
    /// For the constructor that is about to start.
    pub(super) new_target: Value,
    pub(super) caches: SharedCaches,
    segments: Vec<Segment>,
    current_segment: usize,
    /// One for each native frame that waits for a call.
    pub(super) continuations: Vec<(Continuation, [Value; 2])>,
    pub(super) request: Option<Request>,
    pub(super) request_arguments: Elements,
    /// Whether a generator that was `STEPPING` has just finished, or else yielded.
    pub(super) stepped: Option<bool>,
    /// Whether the innermost driver runs a job, and not a call from Rust.
    pub(super) can_pause: bool,
    /// For tests: leaves every instruction to `general`, to show that nothing depends on which runs it.
    pub is_general_only: bool,
    /// Of the job that has started and not finished. A tail call may have replaced its frame.
    pub(super) job_realm: Option<RealmId>,
    /// The budget of a job that has started and not finished.
    pub(super) paused_job: Option<Rc<Budget>>,
    /// An object whose first slot is `undefined`, for caches of absent properties.
    pub(super) absent_holder: Option<ObjectId>,
    /// The bits of a thrown value that no guest code has caught yet, and where it was thrown.
    pub last_throw: Option<(u64, crate::runtime::CodeSite)>,
    /// The state of the job that has started and not finished.
    pub(super) job_state: [Value; 2],
}

impl Machine {
    pub fn new(call_depth: u32) -> Machine {
        let segment = Segment::new(FIRST_SEGMENT_SLOTS);
        let frame = segment.first_frame();
        frame.set_header(Header {
            resume: Cursor::NOWHERE,
            caller: frame,
            code: None,
            environment: None,
            realm: RealmId::DANGLING,
            link: Link::with(FrameFlags::ENTRY),
            argument_count: 0,
            depth: 0,
        });
        Machine {
            frame,
            limit: segment.limit(),
            watched_depth: TAIL_CALL_DEPTH.min(call_depth / 2),
            new_target: Value::UNDEFINED,
            caches: SharedCaches::new(),
            segments: vec![segment],
            current_segment: 0,
            continuations: Vec::new(),
            request: None,
            request_arguments: Elements::default(),
            stepped: None,
            can_pause: false,
            is_general_only: false,
            paused_job: None,
            job_realm: None,
            absent_holder: None,
            last_throw: None,
            job_state: [Value::UNDEFINED; 2],
        }
    }

    pub fn depth(&self) -> u32 {
        self.frame.header().depth
    }

    pub fn has_paused_job(&self) -> bool {
        self.paused_job.is_some()
    }

    /// From the running frame down, without the host's.
    pub(super) fn frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let all = std::iter::successors(Some(self.frame), |frame| {
            Some(frame.header().caller).filter(|caller| caller != frame)
        });
        all.filter(|frame| frame.header().caller != *frame)
    }

    #[inline(always)]
    pub(super) fn has_room(&self, frame: Frame, slots: u32) -> bool {
        (slots as usize * size_of::<Value>()).cast_signed()
            <= self.limit.wrapping_sub(frame.address()).cast_signed()
    }

    /// Removes the running frame, and says where its result goes.
    pub(super) fn pop_frame(&mut self) -> Link {
        let Header { caller, link, .. } = self.frame.header();
        self.frame = caller;
        if link.flags.contains(FrameFlags::STARTS_SEGMENT) {
            self.current_segment -= 1;
            self.limit = self.segments[self.current_segment].limit();
        }
        Link { flags: link.flags - FrameFlags::STARTS_SEGMENT, ..link }
    }

    /// Called before each collection.
    pub fn clear_dead_registers(&mut self, heap: &Heap) {
        self.caches.clear();
        self.segments.truncate(self.current_segment + 1);
        let mut frames = self.frames().peekable();
        for segment in self.segments.iter().rev() {
            let start = segment.first_frame().address();
            let is_inside =
                |frame: &Frame| frame.address().wrapping_sub(start) < size_of_val(&segment.0[..]);
            let mut used = Register::FIRST_ARGUMENT.slot() as usize;
            while let Some(frame) = frames.next_if(is_inside) {
                used = used.max(
                    (frame.address() - start) / size_of::<Value>() + extent(heap, frame) as usize,
                );
            }
            segment.0[used..].iter().for_each(|slot| slot.set(Value::arithmetic(0.0)));
        }
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        let Machine {
            segments,
            continuations,
            new_target,
            absent_holder,
            last_throw,
            job_state,
            request,
            request_arguments,
            // `clear_dead_registers` has emptied these.
            caches: _,
            frame: _,
            limit: _,
            watched_depth: _,
            current_segment: _,
            stepped: _,
            can_pause: _,
            is_general_only: _,
            paused_job: _,
            job_realm,
        } = self;
        for frame in self.frames() {
            let Header {
                code,
                environment,
                realm,
                resume: _,
                caller: _,
                link: _,
                argument_count: _,
                depth: _,
            } = frame.header();
            (code, environment, realm).trace(tracer);
        }
        segments.iter().for_each(|segment| segment.0.trace(tracer));
        continuations.iter().for_each(|(_, state)| state.trace(tracer));
        (*new_target, *absent_holder, last_throw.map(|last| last.1)).trace(tracer);
        job_state.trace(tracer);
        request.trace(tracer);
        job_realm.trace(tracer);
        request_arguments.trace(tracer);
    }
}

/// How many slots a frame has.
#[inline]
pub(super) fn extent(heap: &Heap, frame: Frame) -> u32 {
    let header = frame.header();
    let arguments_end = Register::FIRST_ARGUMENT.slot() + header.argument_count;
    header.code.map_or(arguments_end, |code| heap[code].frame_size.max(arguments_end))
}

impl Context {
    /// A place for a frame of `slots` slots: above the running frame, or in the next segment. Once
    /// it is known, nothing may collect until the frame is there.
    #[inline]
    fn place_frame(&mut self, slots: u32, link: &mut Link) -> Frame {
        let vm = &mut self.vm;
        let frame = vm.frame.after(extent(&self.heap, vm.frame));
        if vm.has_room(frame, slots) { frame } else { self.start_segment(slots, link) }
    }

    #[cold]
    fn start_segment(&mut self, slots: u32, link: &mut Link) -> Frame {
        let vm = &mut self.vm;
        let needed = slots as usize + RED_ZONE_SLOTS;
        vm.current_segment += 1;
        if vm.segments.get(vm.current_segment).is_none_or(|segment| segment.0.len() < needed) {
            vm.segments.truncate(vm.current_segment);
            vm.segments.push(Segment::new(needed.max(SEGMENT_SLOTS)));
            // The memory limit should hear of this soon.
            self.meter.hasten_poll();
        }
        link.flags |= FrameFlags::STARTS_SEGMENT;
        vm.limit = vm.segments[vm.current_segment].limit();
        vm.segments[vm.current_segment].first_frame()
    }

    /// Pushes a native frame, with room to grow to `slots`.
    #[inline]
    pub(super) fn push_frame(
        &mut self,
        mut link: Link,
        slots: u32,
        callee_and_this: [Value; 2],
        arguments: &[Value],
    ) -> Frame {
        let argument_count = arguments.len() as u32;
        let frame = self
            .place_frame(slots.max(Register::FIRST_ARGUMENT.slot() + argument_count), &mut link);
        frame.set_values(Register::FIRST_ARGUMENT, arguments);
        frame.set(Register::CALLEE, callee_and_this[0]);
        frame.set(Register::THIS, callee_and_this[1]);
        self.open_frame(frame, link, argument_count);
        frame
    }

    /// Makes a native frame of slots that hold a callee, `this` and arguments.
    pub(super) fn open_frame(&mut self, frame: Frame, link: Link, argument_count: u32) {
        let caller = self.vm.frame;
        let Header { realm, depth, .. } = caller.header();
        let (resume, code, environment, depth) = (Cursor::NOWHERE, None, None, depth + 1);
        frame.set_header(Header {
            resume,
            caller,
            code,
            environment,
            realm,
            link,
            argument_count,
            depth,
        });
        self.vm.frame = frame;
    }

    /// Moves the running frame, which is native, if it cannot grow to `slots` where it is.
    pub(super) fn ensure_room(&mut self, slots: u32) -> Frame {
        let frame = self.vm.frame;
        if self.vm.has_room(frame, slots) {
            return frame;
        }
        let (arguments, callee_and_this) =
            (frame.arguments().to_vec(), [frame.callee(), frame.get(Register::THIS)]);
        let link = self.vm.pop_frame();
        self.push_frame(link, slots, callee_and_this, &arguments)
    }

    pub(super) fn check_depth(&mut self) -> Completion<()> {
        if self.vm.frame.header().depth > self.limits.call_depth {
            return Err(self.stack_overflow());
        }
        Ok(())
    }

    /// Runs `body` with another realm as the current one. The host has no realm outside of this.
    pub fn in_realm<T>(&mut self, realm: RealmId, body: impl FnOnce(&mut Context) -> T) -> T {
        self.push_realm_frame(realm, Link::with(FrameFlags::ENTRY));
        let result = body(self);
        self.vm.pop_frame();
        result
    }

    /// A frame with no function, which does not count towards the call depth.
    pub(super) fn push_realm_frame(&mut self, realm: RealmId, link: Link) {
        let frame = self.push_frame(link, 0, [Value::UNDEFINED; 2], &[]);
        let header = frame.header();
        frame.set_header(Header { realm, depth: header.depth - 1, ..header });
    }
}
