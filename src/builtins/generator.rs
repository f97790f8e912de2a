//! The prototypes of generators and async generators. Their methods resume frames, so they are the VM's.

use crate::heap::Attributes;
use crate::runtime::{Blueprint, Intrinsic, Member};
use crate::vm::{ASYNC_GENERATOR_METHODS, GENERATOR_METHODS};

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::Intrinsic(
        "constructor",
        Intrinsic::GeneratorFunctionPrototype,
        Attributes::CONFIGURABLE,
    ),
    Member::Custom(|cx, prototype| cx.add_members(prototype, &GENERATOR_METHODS)),
    Member::string_tag("Generator"),
])
.inheriting(Intrinsic::IteratorPrototype);

pub(super) static ASYNC_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::Intrinsic(
        "constructor",
        Intrinsic::AsyncGeneratorFunctionPrototype,
        Attributes::CONFIGURABLE,
    ),
    Member::Custom(|cx, prototype| cx.add_members(prototype, &ASYNC_GENERATOR_METHODS)),
    Member::string_tag("AsyncGenerator"),
])
.inheriting(Intrinsic::AsyncIteratorPrototype);
