"""What an AnnData holds: its matrices, wherever they are kept, and lemmapy's part of ``uns``."""

from lemmapy._anndata_store._h5ad import with_columns_restored, write_anndata
from lemmapy._anndata_store._matrices import (
    chosen_matrix,
    dense,
    in_memory,
    layer_names,
    loaded,
    part_in_memory,
    reading_from_disk,
    require_layer,
    stored_matrix,
    with_tables_in_memory,
)
from lemmapy._anndata_store._scales import is_scaled_by_scanpy, log_base, where_counts_are
from lemmapy._anndata_store._stored import (
    NamedContrasts,
    add_note,
    add_step,
    feature_kind,
    recall,
    recall_notes,
    recall_steps,
    remember,
    replace_notes,
    zero_counts,
    zero_is_known,
)
