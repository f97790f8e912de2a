//! Built-in functions that compiled code carries out itself. Each costs the fuel of its call, and
//! covers only cases in which the function charges no more.

use super::super::assembler::{Access, Op, ValueType};
use super::super::feedback::Kinds;
use super::super::helpers::Helper;
use super::Translator;
use super::calls::CallSite;
use super::state::{Fact, Type};
use crate::heap::layout;
use crate::runtime::{Intrinsic, Member, NativeFunction};
use crate::vm::NATIVE_CALL_COST;

fn is_method_of(function: &NativeFunction, holder: Intrinsic) -> bool {
    let members = crate::builtins::blueprint(holder).members;
    members
        .iter()
        .any(|member| matches!(member, Member::Method(method, _) if std::ptr::eq(method, function)))
}

impl Translator<'_> {
    pub(super) fn inline_native(
        &mut self,
        call: CallSite,
        function: &NativeFunction,
    ) -> Option<()> {
        let (site, out, first) = (self.site(call.index), self.slot(call.out), call.arguments[0]);
        match (function.name, call.count) {
            _ if is_method_of(function, Intrinsic::Math) => {
                let kind = self.math(call, function.name)?;
                self.define(out, kind);
            }
            ("charCodeAt", 1) if is_method_of(function, Intrinsic::StringPrototype) => {
                (site.result == Kinds::INT && self.is_int(first, site.left)).then_some(())?;
                self.ask_or_leave(Helper::CharCodeAt, &[call.this, first], out, Type::Int);
            }
            ("push", 1) if is_method_of(function, Intrinsic::ArrayPrototype) => {
                self.array_push(call);
                return Some(());
            }
            _ => return None,
        }
        self.state.owed += NATIVE_CALL_COST;
        Some(())
    }

    /// Leaves the result on the stack, and gives its type.
    fn math(&mut self, call: CallSite, name: &str) -> Option<Type> {
        let (site, [first, second]) = (self.site(call.index), call.arguments);
        let is_pair = call.count == 2;
        (matches!(call.count, 1 | 2)
            && self.is_number(first, site.left)
            && (!is_pair || self.is_number(second, site.right)))
        .then_some(())?;
        let are_ints =
            self.is_int(first, site.left) && (!is_pair || self.is_int(second, site.right));
        let operation = match (name, is_pair) {
            ("floor" | "ceil" | "trunc" | "round", false) if are_ints => {
                self.push_checked(first, Type::Int);
                return Some(Type::Int);
            }
            ("imul", true) | ("clz32", false) => {
                self.push_truncated(first, site.left);
                if is_pair {
                    self.push_truncated(second, site.right);
                }
                self.code.op(if is_pair { Op::I32Mul } else { Op::I32Clz });
                return Some(Type::Int);
            }
            ("min" | "max", true) if are_ints => {
                for _ in 0..2 {
                    self.push_checked(first, Type::Int);
                    self.push_checked(second, Type::Int);
                }
                self.code.op(if name == "min" { Op::I32LtS } else { Op::I32GtS }).op(Op::Select);
                return Some(Type::Int);
            }
            ("floor", false) => Op::F64Floor,
            ("ceil" | "round", false) => Op::F64Ceil,
            ("trunc", false) => Op::F64Trunc,
            ("sqrt", false) => Op::F64Sqrt,
            ("abs", false) => Op::F64Abs,
            ("fround", false) => Op::F32DemoteF64,
            ("min", true) => Op::F64Min,
            ("max", true) => Op::F64Max,
            _ => return None,
        };
        self.push_double(first, site.left);
        let argument = self.temporary(2, ValueType::F64);
        self.code.tee(argument);
        if is_pair {
            self.push_double(second, site.right);
        }
        self.code.op(operation);
        if name == "fround" {
            self.code.op(Op::F64PromoteF32);
        } else if name == "round" {
            let ceiling = self.temporary(3, ValueType::F64);
            self.code.tee(ceiling).f64(1.0).op(Op::F64Sub).get(ceiling);
            self.code
                .get(ceiling)
                .f64(0.5)
                .op(Op::F64Sub)
                .get(argument)
                .op(Op::F64Gt)
                .op(Op::Select);
        }
        if site.result == Kinds::INT {
            self.narrow_to_int();
        }
        Some(Type::of_kinds(if site.result == Kinds::INT || site.result == Kinds::DOUBLE {
            site.result
        } else {
            Kinds::NUMBER
        }))
    }

    fn array_push(&mut self, call: CallSite) {
        let (array, done) = (call.this, self.open_inner_label(call.index));
        self.check_fact(array, Fact::Array);
        self.push_object(array);
        self.code.load(layout::ELEMENT_COUNT);
        let count = self.keep(5);
        self.push_object(array);
        self.code.load(layout::ARRAY_LENGTH).op(Op::I32Eq).get(count);
        self.push_object(array);
        self.code
            .load(layout::FIRST_ELEMENT)
            .with(Op::I32Sub, layout::CAPACITY_BEFORE_FIRST)
            .load(0)
            .op(Op::I32LtU)
            .op(Op::I32And);
        self.push_cannot_grow(array);
        self.code.op(Op::I32Eqz).op(Op::I32And);
        self.when(&mut |this| {
            this.push_object(array);
            this.code.load(layout::FIRST_ELEMENT).get(count).with(Op::I32Shl, 3).op(Op::I32Add);
            this.push_boxed(call.arguments[0]);
            this.code.memory(Access::Store64, 0).get(count).with(Op::I32Add, 1).set(count);
            for field in [layout::ELEMENT_COUNT, layout::ARRAY_LENGTH] {
                this.push_object(array);
                this.code.get(count).store(field);
            }
            this.code.get(count);
            this.define(this.slot(call.out), Type::Int);
            this.state.owed += NATIVE_CALL_COST;
            this.go_on_at(call.index, done);
        });
        self.call_out(call, None);
        self.finish_inner_label(call.index);
    }
}
