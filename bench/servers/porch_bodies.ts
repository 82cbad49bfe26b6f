import "../../tests/soak/bodies_host.ts";
