"""A slip in a kernel's parts is an error, and never a plausible answer."""

import ast
import inspect
import pkgutil
from dataclasses import replace
from importlib import import_module

import pytest

import wearout_kernels
from wearout_kernels.compiler.linker import MEMBERS
from wearout_kernels.families import renewing, repair, replacement
from wearout_kernels.lifetimes import LIFETIME, closed_forms, gompertz, quadrature, weibull
from wearout_kernels.runtime.block import Block
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.runtime.parts import AssemblyError, Part, Trait, assemble
from wearout_kernels.runtime.routines import routine
from wearout_kernels.search import lockstep

AGE_REPLACEMENT = (lockstep.PART, replacement.PART, weibull.PART, closed_forms.PART)


def test_a_misspelt_method():
    def mean_lief(block):
        weibull.mean_life(block)

    others = tuple(function for function in weibull.PART.provides if function is not weibull.mean_life)
    with pytest.raises(AssemblyError, match="weibull names the method mean_lief"):
        replace(weibull.PART, provides=(*others, mean_lief))
    with pytest.raises(AssemblyError, match="replacement calls mean_life, but no part provides it"):
        assemble(lockstep.PART, replacement.PART, replace(weibull.PART, provides=others), closed_forms.PART)


def test_a_lifetime_with_no_closed_form_needs_quadrature():
    with pytest.raises(AssemblyError, match="no part provides it"):
        assemble(
            replacement.PART, replace(gompertz.PART, provides=(gompertz.describe, gompertz.hazards)), closed_forms.PART
        )


def test_a_misspelt_trait():
    with pytest.raises(AssemblyError, match="must name a member of Trait"):
        replace(quadrature.PART, traits=("DISCOUNT", Trait.BY_QUADRATURE))


@routine
def describe_nothing(block):
    block.centre[0] = block.spread[0] = block.peak[0] = block.tail_factor[0] = block.tail_power[0] = 0.0


def misspelt_flag(block):
    describe_nothing(block)
    if block.CALLS_TIME_IN_SERVISE:
        block.constant[0] = 1.0


def misspelt_field(block):
    describe_nothing(block)
    block.centre[0] = block.log_scael[0]


def undeclared_call(block):
    describe_nothing(block)
    block.accrue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "complaint"),
    [
        (misspelt_flag, "the flag CALLS_TIME_IN_SERVISE is neither"),
        (misspelt_field, "no part has the field log_scael"),
        (undeclared_call, "accrue is called, but no part lists it"),
    ],
)
def test_a_slip_within_a_routine_in_python_and_compiled(monkeypatch, slip, complaint):
    monkeypatch.setattr(slip, "__name__", "describe")
    assembly = assemble(*AGE_REPLACEMENT, Part("slip", includes=(LIFETIME,), provides=(slip,), overrides=("describe",)))
    with pytest.raises(AssemblyError, match=complaint):
        Block.of(assembly, 1).describe()
    with pytest.raises(AssemblyError, match=complaint):
        kernel_of(assembly).load(lambda: None)(*[None] * 12)


def test_an_override_is_stated_and_does_not_depend_on_order():
    parts = (renewing.PART, repair.PART, weibull.PART, quadrature.PART)
    for ordered in (parts, parts[::-1]):
        functions = assemble(*ordered).functions
        assert (functions["cover"], functions["time_in_service"]) == (renewing.cover, quadrature.time_in_service)
    with pytest.raises(AssemblyError, match="provide cover, but exactly one must override it"):
        assemble(replace(renewing.PART, overrides=()), *parts[1:])


def test_a_field_has_one_owner():
    with pytest.raises(AssemblyError, match="both bracketing and other own the field step"):
        assemble(*AGE_REPLACEMENT, Part("other", fields=("step",)))


MODULES = [
    import_module(found.name)
    for found in pkgutil.walk_packages(wearout_kernels.__path__, "wearout_kernels.")
    if found.name.split(".")[1] not in ("runtime", "compiler")
]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_no_part_touches_what_it_has_not_declared(module):
    tree = ast.parse(inspect.getsource(module))
    own = [
        getattr(module, node.targets[0].id)
        for node in tree.body
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("Part(")
    ]
    allowed = {*MEMBERS, "field_count", *(name for part in own for name in part.calls)}
    for part in (included for owned in own for included in owned.with_included()):
        allowed |= {*part.inputs, *part.fields, *part.reads}
    blocks = ("block", "chain", "nodes", "first", "leader", "busy")
    used = {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in blocks
    }
    assert {name for name in used if not name.isupper()} <= allowed
