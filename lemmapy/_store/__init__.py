"""What an AnnData holds: its matrices, wherever they are kept, and lemmapy's part of ``uns``."""

from lemmapy._store._matrices import dense, loaded, require_layer, stored_matrix
from lemmapy._store._stored import NamedContrasts, add_note, recall, recall_notes, remember
