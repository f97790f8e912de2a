//! \[\[Call]] and \[\[Construct]] in full, for every kind of callee.

use super::NATIVE_CALL_COST;
use super::driver::Step;
use super::frame::{Call, Frame, FrameFlags, Header, Link};
use crate::bytecode::instructions::{Construction, Invocation, Spread};
use crate::bytecode::{CodeFlags, CodeId, Register};
use crate::heap::{EnvironmentId, Family, ObjectData, ObjectFlags, ObjectId, Value};
use crate::runtime::{Body, Completion, Context, Intrinsic, List, Throw};

impl Context {
    /// Starts the call that the running frame, so far a native one, has the values for.
    pub(super) fn enter(&mut self, new_target: Option<ObjectId>) -> Step {
        self.root(new_target);
        self.try_enter(new_target).unwrap_or(Step::Throw)
    }

    /// The same for a call that no instruction has paid for, whose arguments come from a list.
    pub(super) fn pay_and_enter(&mut self, new_target: Option<ObjectId>) -> Step {
        self.root(new_target);
        let ticks = NATIVE_CALL_COST as usize + 8 * self.vm.frame.header().argument_count as usize;
        self.charge_bytes(ticks).and_then(|()| self.try_enter(new_target)).unwrap_or(Step::Throw)
    }

    /// Starts the call of an instruction, which pays for a native function that gives a value.
    fn enter_from_instruction(&mut self, new_target: Option<ObjectId>) -> Step {
        let step = self.enter(new_target);
        if matches!(step, Step::Return(value) if value != Value::REQUEST) {
            self.meter.ticks -= NATIVE_CALL_COST;
        }
        step
    }

    fn try_enter(&mut self, new_target: Option<ObjectId>) -> Completion<Step> {
        let frame = self.vm.frame;
        self.check_depth()?;
        let callee = match new_target {
            None => self.require_callable(frame.callee())?,
            Some(_) => self.require_constructor(frame.callee())?,
        };
        let call = Call { this: frame.get(Register::THIS), callee, new_target, frame };
        let (function, realm) = match self.heap[callee].data {
            ObjectData::Closure { code, environment } => {
                return self.enter_closure(code, environment, new_target);
            }
            ObjectData::Native { function, realm } => (function, realm),
            _ => {
                let exotic = self.exotic_methods(callee).and_then(|methods| methods.call);
                return Ok(exotic.map_or(Ok(Value::UNDEFINED), |exotic| exotic(self, call)).into());
            }
        };
        frame.set_header(Header { realm, ..frame.header() });
        Ok(match function.body {
            Body::Native(run) | Body::Constructor(run) => run(self, call).into(),
            Body::IteratorNext(step) => {
                let value = step(self, call.this)?;
                Step::Return(self.create_iterator_result_object(value.into(), value.is_none()))
            }
            Body::SelfHosted(name) => {
                let code = self.load_self_hosted(name)?;
                self.heap[code].name = self.new_string(function.name);
                self.heap[callee].data = ObjectData::Closure { code, environment: None };
                self.enter_closure(code, None, new_target)?
            }
        })
    }

    /// PrepareForOrdinaryCall and, for a base constructor, the making of `this`.
    fn enter_closure(
        &mut self,
        code: CodeId,
        environment: Option<EnvironmentId>,
        new_target: Option<ObjectId>,
    ) -> Completion<Step> {
        let realm = self.heap[code].realm;
        if self.heap[code].bytecode.is_none() {
            self.in_realm(realm, |cx| cx.compile(code))?;
        }
        let is_derived = self.heap[code].flags.contains(CodeFlags::DERIVED);
        if new_target.is_some() && !is_derived {
            let prototype =
                self.get_prototype_from_constructor(new_target, Intrinsic::ObjectPrototype)?;
            let this = self.new_with_data(Some(prototype), Family::Ordinary, ObjectData::Ordinary);
            self.vm.frame.set(Register::THIS, this);
        }
        let frame = self.ensure_room(self.heap[code].frame_size);
        let mut header = frame.header();
        let record = &self.heap[code];
        header.resume = record.entry;
        if let Some(new_target) = new_target {
            self.vm.new_target = new_target.into();
            header.link.flags |= FrameFlags::CONSTRUCTING;
            header.resume = record.entry.advance(record.skip_for_new.into());
        }
        frame.set_header(Header { code: Some(code), environment, realm, ..header });
        record.initialize_frame(frame, header.argument_count);
        let is_hot = record.warm();
        Ok(self.pay(record.cost).switching_if(is_hot))
    }

    /// <https://tc39.es/ecma262/#sec-ordinarycallbindthis>, for sloppy code.
    pub(super) fn ordinary_call_bind_this(&mut self, frame: Frame) -> Completion<()> {
        let this = frame.get(Register::THIS);
        frame.set(
            Register::THIS,
            if this.is_nullish() { self.global_object() } else { self.to_object(this)? },
        );
        Ok(())
    }

    #[cold]
    pub(super) fn called_without_new(&mut self, code: CodeId) -> Throw {
        self.type_error_about(
            "Class constructor {name} cannot be invoked without 'new'",
            self.heap[code].name,
        )
    }

    pub(super) fn return_value(&mut self, frame: Frame, value: Value) -> Step {
        let gives_this =
            frame.header().link.flags.contains(FrameFlags::CONSTRUCTING) && !value.is_object();
        Step::Return(if gives_this { self.constructed(frame) } else { value })
    }

    /// A base constructor's `this`, whose size is noted for the next that it makes.
    #[inline(always)]
    pub(super) fn constructed(&mut self, frame: Frame) -> Value {
        let this = frame.get(Register::THIS);
        if let (Some(this), Some(code)) = (this.as_object(), frame.header().code) {
            self.heap[code].instance_size =
                self.heap[self.heap[this].shape()].slot_count().min(64) as u8;
        }
        this
    }

    /// Calls a function from the running bytecode frame, whose register `out` gets the result.
    pub(super) fn call_into(
        &mut self,
        out: Register,
        callee: Value,
        this: Value,
        arguments: &[Value],
    ) -> Step {
        self.push_frame(Link::to(out), 0, [callee, this], arguments);
        self.enter(None)
    }

    pub(super) fn call_setter(&mut self, setter: ObjectId, this: Value, value: Value) -> Step {
        self.push_frame(Link::with(FrameFlags::DISCARDED), 0, [setter.into(), this], &[value]);
        self.enter(None)
    }

    /// <https://tc39.es/ecma262/#sec-preparefortailcall>, once the stack is deep enough for it to
    /// matter. The link is for the new frame.
    fn prepare_for_tail_call(&mut self, frame: Frame, is_tail: bool) -> Option<Link> {
        let Header { depth, link, .. } = frame.header();
        let can_go = is_tail
            && depth >= self.vm.watched_depth
            && !link.flags.contains(FrameFlags::CONSTRUCTING);
        can_go.then(|| self.vm.pop_frame())
    }

    fn check_callee(&mut self, callee: Value, wanted: ObjectFlags) -> Completion<()> {
        if callee.as_object().is_some_and(|callee| self.heap[callee].is(wanted)) {
            return Ok(());
        }
        let what = if wanted == ObjectFlags::CALLABLE {
            " is not a function"
        } else {
            " is not a constructor"
        };
        Err(self.error_at_site(callee, what))
    }

    pub(super) fn general_call(
        &mut self,
        frame: Frame,
        call: Invocation,
        this: Value,
    ) -> Completion<Step> {
        let callee = frame.get(call.callee);
        self.check_callee(callee, ObjectFlags::CALLABLE)?;
        let window = frame.fill_window(call.window, [callee, this], call.first, call.second);
        let realm = frame.realm();
        match self.prepare_for_tail_call(frame, call.is_tail) {
            None => self.open_frame(window, Link::to(call.out), call.count.into()),
            Some(link) => {
                let arguments = window.values(Register::FIRST_ARGUMENT, call.count.into()).to_vec();
                let frame = self.push_frame(link, 0, [callee, this], &arguments);
                frame.set_header(Header { realm, ..frame.header() });
            }
        }
        Ok(self.enter_from_instruction(None))
    }

    pub(super) fn general_construct(
        &mut self,
        frame: Frame,
        call: Construction,
    ) -> Completion<Step> {
        let (callee, new_target) = (frame.get(call.callee), frame.get(call.new_target));
        self.check_callee(callee, ObjectFlags::CONSTRUCTOR)?;
        let window =
            frame.fill_window(call.window, [callee, Value::UNDEFINED], call.first, call.second);
        self.open_frame(window, Link::to(call.out), call.count.into());
        Ok(self.enter_from_instruction(new_target.as_object()))
    }

    pub(super) fn spread_call(
        &mut self,
        frame: Frame,
        call: Spread,
        constructs: bool,
    ) -> Completion<Step> {
        let (callee, this) = (frame.get(call.callee), frame.get(call.this));
        self.check_callee(
            callee,
            if constructs { ObjectFlags::CONSTRUCTOR } else { ObjectFlags::CALLABLE },
        )?;
        let list = List(self.require_object(frame.get(call.arguments))?);
        self.check_argument_count(self.items(list).len())?;
        let realm = frame.realm();
        let link = self.prepare_for_tail_call(frame, call.is_tail).unwrap_or(Link::to(call.out));
        let arguments = std::mem::take(&mut self.heap[list.0].elements);
        let frame = self.push_frame(
            link,
            0,
            [callee, if constructs { Value::UNDEFINED } else { this }],
            &arguments,
        );
        frame.set_header(Header { realm, ..frame.header() });
        Ok(self.pay_and_enter(this.as_object().filter(|_| constructs)))
    }

    /// The errors belong to the caller: its realm, and none of the constructor's handlers.
    pub(super) fn return_derived(&mut self, frame: Frame, this: Value, result: Value) -> Step {
        if result.is_object() || (result.is_undefined() && this.is_object()) {
            return Step::Return(if result.is_object() { result } else { this });
        }
        let header = frame.header();
        let realm = if header.caller.header().caller == header.caller {
            header.realm
        } else {
            header.caller.realm()
        };
        self.in_realm(realm, |cx| match result.is_undefined() {
            true => cx.this_not_initialized(),
            false => cx.type_error("Derived constructors may only return object or undefined"),
        });
        frame.set_header(Header { code: None, argument_count: 0, ..header });
        Step::Throw
    }
}

impl Frame {
    /// Copies in what a call instruction names, and gives the callee's frame.
    #[inline(always)]
    pub(super) fn fill_window(
        self,
        window: Register,
        [callee, this]: [Value; 2],
        first: Register,
        second: Register,
    ) -> Frame {
        let (window, first, second) = (self.window(window), self.get(first), self.get(second));
        window.set(Register::CALLEE, callee);
        window.set(Register::THIS, this);
        window.set(Register::FIRST_ARGUMENT, first);
        window.set(Register::FIRST_ARGUMENT.plus(1), second);
        window
    }
}

impl crate::bytecode::Code {
    /// Makes the missing arguments and the variables `undefined`.
    #[inline(always)]
    pub(super) fn initialize_frame(&self, frame: Frame, argument_count: u32) {
        let given = argument_count.min(self.parameter_count);
        frame.fill_undefined(Register::FIRST_ARGUMENT.slot() + given, self.initialized_end);
    }
}
