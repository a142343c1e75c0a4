"""Other systems' own Python clients, called by the tests: one JSON request a line in, one answer a line out."""

import io
import json
import struct
import sys
import traceback
import uuid
from importlib.resources import files
from typing import Any

Json = dict[str, Any]

SCHEMA_ID = 18


def change_log_schema() -> str:
    return files("datahub.metadata.schemas").joinpath("MetadataChangeLog.avsc").read_text()


def checked_aspect(name: str, value: Json) -> Json:
    """Passes an aspect through DataHub's own class, and gives it as its servers would send it."""
    from datahub.emitter.serialization_helper import post_json_transform, pre_json_transform
    from datahub.metadata.schema_classes import ASPECT_NAME_MAP

    aspect_class = ASPECT_NAME_MAP[name]
    unknown = set(value) - set(aspect_class.RECORD_SCHEMA.fields_dict)
    aspect = aspect_class.from_obj(post_json_transform(value))
    if unknown or not aspect.validate():
        raise ValueError(f"Not a valid {name}; unknown fields: {unknown}")
    return pre_json_transform(aspect.to_obj())


def checked_patch(body: Json) -> list[list[str]]:
    from datahub.emitter.mcp_patch_builder import GenericJsonPatch

    return [list(operation.path) for operation in GenericJsonPatch.from_dict(body).patch]


def emit_changes(broker: str, changes: list[Json]) -> None:
    """Sends change log records as DataHub does: Avro with Confluent's framing, in Snappy, keyed by URN."""
    import fastavro
    from confluent_kafka import Producer
    from datahub.metadata import schema_classes as models

    schema = fastavro.parse_schema(json.loads(change_log_schema()))
    producer = Producer({"bootstrap.servers": broker, "compression.type": "snappy"})
    for change in changes:
        name, value = change["aspect"], change.get("value")
        encoded = None if value is None else json.dumps(checked_aspect(name, value)).encode()
        record = models.MetadataChangeLogClass(
            entityType=change["urn"].split(":")[2],
            entityUrn=change["urn"],
            changeType="DELETE" if encoded is None else "UPSERT",
            aspectName=name,
            aspect=encoded and models.GenericAspectClass(value=encoded, contentType="application/json"),
            created=models.AuditStampClass(time=change["at"], actor="urn:li:corpuser:datahub"),
        )
        framed = io.BytesIO()
        framed.write(struct.pack(">bI", 0, SCHEMA_ID))
        fastavro.schemaless_writer(framed, schema, record.to_obj(tuples=True))
        kind = "Timeseries" if models.ASPECT_NAME_MAP[name].ASPECT_TYPE == "timeseries" else "Versioned"
        producer.produce(f"MetadataChangeLog_{kind}_v1", framed.getvalue(), change["urn"])
    if producer.flush(60):
        raise TimeoutError("Kafka did not take every record")


def lineage_output(spec: Json) -> Any:
    from openlineage.client.event_v2 import OutputDataset
    from openlineage.client.facet_v2 import lifecycle_state_change_dataset as lifecycle
    from openlineage.client.facet_v2 import schema_dataset, tags_dataset

    facets: Json = {}
    if "columns" in spec:
        fields = [schema_dataset.SchemaDatasetFacetFields(name=name) for name in spec["columns"]]
        facets["schema"] = schema_dataset.SchemaDatasetFacet(fields=fields)
    if "personal" in spec:
        tags = [tags_dataset.TagsDatasetFacetFields(key="pii", value="true", field=name) for name in spec["personal"]]
        facets["tags"] = tags_dataset.TagsDatasetFacet(tags=tags)
    if "lifecycle" in spec:
        previous = spec.get("previous") and lifecycle.PreviousIdentifier(**spec["previous"])
        state = lifecycle.LifecycleStateChange(spec["lifecycle"])
        facets["lifecycleStateChange"] = lifecycle.LifecycleStateChangeDatasetFacet(state, previous)
    return OutputDataset(namespace=spec["namespace"], name=spec["name"], facets=facets)


def emit_run(transport: Json, state: str, time: str, outputs: list[Json]) -> None:
    from openlineage.client import OpenLineageClient
    from openlineage.client.event_v2 import Job, Run, RunEvent, RunState

    client = OpenLineageClient(config={"transport": transport})
    client.emit(
        RunEvent(
            eventType=RunState(state),
            eventTime=time,
            run=Run(runId=str(uuid.uuid4())),
            job=Job(namespace="tests", name="nightly"),
            outputs=[lineage_output(spec) for spec in outputs],
        )
    )
    client.close()


def verified_webhook(secret: str, body: str, headers: Json) -> Any:
    from standardwebhooks.webhooks import Webhook

    return Webhook(secret).verify(body, headers)


if __name__ == "__main__":
    for line in sys.stdin:
        function, *arguments = json.loads(line)
        try:
            answer = {"value": globals()[function](*arguments)}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer), flush=True)
