//! What a thrown value knows of where it came from: an error's `stack` and place, and the site of
//! the last throw, which is all that any other value has.

use crate::bytecode::{CodeId, Place, Script};
use crate::heap::{
    Attributes, InternalSlots, JsString, MAX_STRING_LENGTH, ObjectId, Trace, Tracer, Value, names,
    trace_fields,
};
use crate::runtime::{Context, ErrorData, Intrinsic, OwnProperty, PromiseData, Throw};
use crate::vm::{Activation, StackTrace};

const MAX_STACK_FRAMES: f64 = 200.0;
const UNREAD: Attributes = Attributes::HIDDEN.union(Attributes::LAZY);

/// Guest code, and a position in its source.
pub(crate) type CodeSite = (CodeId, u32);

impl Trace for CodeSite {
    fn trace(&self, tracer: &mut Tracer) {
        self.0.trace(tracer);
    }
}

/// The placeholder of a `stack` that nothing has looked at. Its first reader finds the text, unless
/// `Error.prepareStackTrace` has been set by then.
pub(crate) struct UnreadStack {
    pub text: JsString,
    pub activations: Vec<Activation>,
}

trace_fields!(UnreadStack { text, activations });
impl InternalSlots for UnreadStack {}

impl Context {
    /// Gives a new error its `stack`, which leaves out `below` and the frames above it.
    pub fn install_stack(&mut self, error: ObjectId, below: Option<ObjectId>) {
        let stack = self.capture_stack(error, None, below);
        self.heap.add_property(error, names::STACK, stack.into(), UNREAD);
    }

    /// An [`UnreadStack`] of the running code, after a frame for the text that is `at_fault`.
    pub fn capture_stack(
        &mut self,
        error: ObjectId,
        at_fault: Option<StackTrace>,
        below: Option<ObjectId>,
    ) -> ObjectId {
        let limit = self.stack_trace_limit().max(1);
        let activations = self.activations(limit, below);
        self.record_stack(error, at_fault.unwrap_or_default(), activations)
    }

    fn stack_trace_limit(&mut self) -> usize {
        let constructor = self.intrinsic(Intrinsic::Error);
        let limit = self.peek(constructor, names::STACK_TRACE_LIMIT).and_then(Value::as_number);
        limit.unwrap_or(0.0).clamp(0.0, MAX_STACK_FRAMES) as usize
    }

    /// Whether `Error.prepareStackTrace` is a function, or a getter that may give one.
    pub fn has_stack_hook(&mut self) -> bool {
        let constructor = self.intrinsic(Intrinsic::Error);
        self.stored_property(constructor, names::PREPARE_STACK_TRACE)
            .is_some_and(|hook| hook.is_accessor() || self.is_callable(hook.value))
    }

    fn record_stack(
        &mut self,
        error: ObjectId,
        mut trace: StackTrace,
        mut activations: Vec<Activation>,
    ) -> ObjectId {
        trace.place = trace.place.or_else(|| Some(self.place_of(activations.first()?.site)));
        activations.truncate(self.stack_trace_limit());
        self.write_frames(&activations, &mut trace.text);
        let frames = self.new_string(&trace.text);
        if let Some(data) = self.slots_mut::<ErrorData>(error) {
            data.frames = frames;
            if data.place.is_none() || !data.is_thrown {
                data.place = trace.place;
            }
        }
        // Only a hook could want these, and an error should not keep its callers' objects alive.
        if !self.has_stack_hook() {
            activations.iter_mut().for_each(Activation::conceal);
        }
        let text = self.with_header(error, frames);
        self.new_with_slots(None, UnreadStack { text, activations })
    }

    /// The text of `stack`, in V8's format.
    fn with_header(&mut self, error: ObjectId, frames: JsString) -> JsString {
        let mut header =
            self.peek_string(error, names::NAME).unwrap_or_else(|| self.new_string("Error"));
        let message = self.peek_string(error, names::MESSAGE).unwrap_or(JsString::EMPTY);
        if self.heap[header].len().max(self.heap[message].len()) > MAX_STRING_LENGTH / 4 {
            return frames;
        }
        if self.heap[message].len() > 0 && self.heap[header].len() > 0 {
            let separator = self.new_string(": ");
            header = self.heap.concatenate(header, separator);
        }
        let header = self.heap.concatenate(header, message);
        self.heap.concatenate(header, frames)
    }

    /// Puts an [`UnreadStack`] in place of the object's `stack`, if that has these attributes.
    pub fn replace_stack(&mut self, object: ObjectId, attributes: Attributes, stack: ObjectId) {
        if self
            .heap
            .locate_own(object, names::STACK)
            .is_some_and(|old| old.attributes == attributes)
        {
            let property = OwnProperty { value: stack.into(), attributes: UNREAD };
            self.replace_named_property(object, names::STACK, property);
        }
    }

    /// Says that the error in flight, which the engine has just made, is the fault of this text.
    #[cold]
    pub fn blame(&mut self, throw: Throw, script: &Script, position: u32) -> Throw {
        self.blame_place(throw, script.place(position), script.shown_url())
    }

    #[cold]
    pub fn blame_place(&mut self, throw: Throw, place: Place, shown_url: &str) -> Throw {
        if let Some(error) = self.pending_exception().as_object().filter(|_| !self.is_terminating())
        {
            let mut text = ["\n    at ", shown_url].concat();
            place.write_numbers(&mut text);
            self.slots_mut::<ErrorData>(error).into_iter().for_each(|data| data.place = None);
            let stack =
                self.capture_stack(error, Some(StackTrace { text, place: Some(place) }), None);
            self.replace_stack(error, UNREAD, stack);
        }
        throw
    }

    /// An error that was made with no guest code running, such as one that the host has sent.
    pub fn as_unplaced_error(&self, value: Value) -> Option<ObjectId> {
        self.slots::<ErrorData>(value).filter(|data| data.place.is_none()).and(value.as_object())
    }

    /// Guest code at `site` throws or rejects with a value. An error takes its place from the first
    /// such site, but keeps the column where it was made if that is on the same line.
    pub fn note_throw(&mut self, value: Value, site: CodeSite) {
        self.vm.last_throw = Some((value.bits(), site));
        if let Some(error) = self.as_unplaced_error(value) {
            let stack = self.capture_stack(error, None, None);
            self.replace_stack(error, UNREAD, stack);
        }
        if self.slots::<ErrorData>(value).is_some_and(|data| !data.is_thrown) {
            let thrown = self.place_of(site);
            let Some(data) = self.slots_mut::<ErrorData>(value) else { return };
            let made = data.place.take();
            let made = made.filter(|made| made.line == thrown.line && made.url == thrown.url);
            (data.place, data.is_thrown) = (made.or(Some(thrown)), true);
        }
    }

    /// Where the value was thrown, if it is the last that was.
    pub fn throw_site(&self, value: Value) -> Option<CodeSite> {
        self.vm.last_throw.filter(|last| last.0 == value.bits()).map(|last| last.1)
    }

    /// For a value that goes on its way after other code has run.
    pub fn restore_throw_site(&mut self, value: Value, site: Option<CodeSite>) {
        self.vm.last_throw = site.map(|site| (value.bits(), site));
    }

    /// Makes the running code answer for a rejection of this promise that has no place of its own.
    pub fn note_promise_origin(&mut self, promise: ObjectId) {
        let site = self.running_site();
        self.slots_mut::<PromiseData>(promise).into_iter().for_each(|data| data.site = site);
    }

    /// A pending promise is about to be rejected: notes where.
    pub(in crate::runtime) fn note_rejection_site(&mut self, promise: ObjectId, reason: Value) {
        if self.throw_site(reason).is_none()
            && let Some(site) = self.running_site()
        {
            self.note_throw(reason, site);
        }
        let origin = self.slots::<PromiseData>(promise).and_then(|data| data.site);
        let site = self.throw_site(reason).or(origin);
        self.vm.last_throw = None;
        if let Some(error) = self.as_unplaced_error(reason) {
            let limit = self.stack_trace_limit().max(1);
            let activations = self.waiting_activations(promise.into(), limit);
            let stack = self.record_stack(error, StackTrace::default(), activations);
            self.replace_stack(error, UNREAD, stack);
        }
        self.slots_mut::<PromiseData>(promise).into_iter().for_each(|data| data.site = site);
    }

    /// The frames and the place of a value that has been thrown, and that no guest code will catch.
    pub fn origin_of_thrown(&mut self, value: Value) -> (JsString, Option<Place>) {
        let site = self.throw_site(value);
        self.vm.last_throw = None;
        if let Some(data) = self.slots::<ErrorData>(value) {
            let (frames, place) = (data.frames, data.place.clone());
            return (self.root(frames), place);
        }
        let activation = site.map(|site| self.activation_at(site));
        let trace = self.trace_of(activation.as_slice());
        (self.new_string(&trace.text), trace.place)
    }
}
