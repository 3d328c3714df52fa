# docker build -t postsel .
# docker run --rm -it -p 127.0.0.1:8888:8888 -v postsel:/notebooks postsel

FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o /postsel ./cmd/postsel

FROM debian:bookworm-slim
# The case studies need the certificates to download their data.
RUN apt-get update -qq \
	&& apt-get install -qq -y --no-install-recommends ca-certificates python3-venv \
	&& rm -rf /var/lib/apt/lists/* \
	&& useradd --create-home --uid 1000 postsel \
	&& install -d -o postsel -g postsel /notebooks
COPY --from=build /postsel /usr/local/bin/postsel
ENV POSTSEL_JUPYTER=/opt/jupyterlab
RUN PIP_NO_CACHE_DIR=1 postsel install --jupyter --prefix /usr/local

USER 1000:1000
# Downloaded data stay in the volume, beside the notebooks.
ENV HOME=/home/postsel XDG_CACHE_HOME=/notebooks/.cache
WORKDIR /notebooks
VOLUME /notebooks
EXPOSE 8888
ENTRYPOINT ["postsel"]
# A published port cannot reach the container's loopback. The token stays on.
CMD ["lab", "/notebooks", "--", "--ip=0.0.0.0", "--port=8888"]
