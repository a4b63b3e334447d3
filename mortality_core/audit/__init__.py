"""The identities of a life table, used to audit a printed one and to complete a fragment."""

from mortality_core.audit.auditor import audit_table
from mortality_core.audit.completion import Completion, Step, complete_table
from mortality_core.audit.findings import Audit, AuditFinding
from mortality_core.audit.rebuilding import Crosscheck, Rebuilt, crosscheck_table

# The name in the first release.
Finding = AuditFinding

__all__ = [
    "Audit",
    "AuditFinding",
    "Completion",
    "Crosscheck",
    "Finding",
    "Rebuilt",
    "Step",
    "audit_table",
    "complete_table",
    "crosscheck_table",
]
